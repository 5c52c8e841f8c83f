import { asyncScheduler, type OperatorFunction, type SchedulerLike, type Subscription } from 'rxjs';
import type { ExpectedFootfall, GaitMessage } from '../../src/analyses/gait/offer.js';
import { SAME_FOOTFALL_SECONDS } from '../../src/analyses/gait/timing.js';
import type { Duration } from '../../src/helpers/duration.js';
import { entryOf } from '../../src/helpers/maps.js';
import { checked, duration } from '../../src/helpers/parameters.js';
import { isBreak, type Message } from '../../src/messages/index.js';
import { stage } from '../stage.js';

/** A footfall that is about to land. */
export interface Cue extends ExpectedFootfall {
  stream: string;
  /** Seconds until it lands. It is less than was asked for if the footfall was announced too late for that. */
  lead: number;
}

const LEAD = duration('100ms', ['0s', '4s'], 'how long before a footfall its cue comes');
/** The link is taken to be as prompt as it was at best in so many seconds. */
const PROMPTEST_OF = 3;

/** The cues of one stream. Each message replaces the plan of the one before. */
class CueTimer {
  /** By how much the scheduler's time was ahead of the stream's, when each recent message came. */
  private delays: { t: number; delay: number }[] = [];
  private lastCued = Number.NEGATIVE_INFINITY;
  private planned: { footfall: ExpectedFootfall; timer: Subscription } | undefined;

  constructor(
    private readonly lead: number,
    private readonly scheduler: SchedulerLike,
    private readonly emit: (cue: Cue) => void,
  ) {}

  hear(message: GaitMessage): void {
    const { t, state } = message;
    if (t < (this.delays.at(-1)?.t ?? t)) [this.delays, this.lastCued] = [[], Number.NEGATIVE_INFINITY];
    this.delays = this.delays.filter((earlier) => earlier.t > t - PROMPTEST_OF);
    this.delays.push({ t, delay: this.scheduler.now() / 1000 - t });
    // With a short lead, a footfall can land a little early, and leave the list before its cue.
    const owed = this.planned?.footfall;
    const isListed =
      owed && message.next.some((footfall) => Math.abs(footfall.t - owed.t) < SAME_FOOTFALL_SECONDS);
    if (owed && !isListed && state === 'walking' && owed.lower <= t) this.fire(owed, message);
    else this.plan(message);
  }

  cancel(): void {
    this.planned?.timer.unsubscribe();
    this.planned = undefined;
  }

  private get streamTime(): number {
    return this.scheduler.now() / 1000 - Math.min(...this.delays.map(({ delay }) => delay));
  }

  private plan(message: GaitMessage): void {
    this.cancel();
    const { next } = message;
    const now = this.streamTime;
    const earliest = Math.max(now, this.lastCued + SAME_FOOTFALL_SECONDS);
    const footfall = next.find(({ t }) => t >= earliest);
    if (!footfall) return;
    const wait = Math.max(0, 1000 * (footfall.t - this.lead - now));
    this.planned = { footfall, timer: this.scheduler.schedule(() => this.fire(footfall, message), wait) };
  }

  private fire(footfall: ExpectedFootfall, message: GaitMessage): void {
    this.lastCued = footfall.t;
    this.plan(message);
    this.emit({ stream: message.stream, ...footfall, lead: Math.max(0, footfall.t - this.streamTime) });
  }
}

/**
 * Fires `lead` before each expected footfall, once for each. It follows the latest `gait` message, so a cue moves
 * when its footfall does, and is dropped when the wearer stops.
 *
 * ```ts
 * source.pipe(normalize(), forecast({ emit: ['gait'] }), beforeFootfall('150ms')).subscribe(buzz)
 * ```
 */
export function beforeFootfall(
  lead?: Duration,
  scheduler: SchedulerLike = asyncScheduler,
): OperatorFunction<Message, Cue> {
  const seconds = checked('lead', LEAD, lead);
  return stage((emit) => {
    const timers = new Map<string, CueTimer>();
    return {
      push(message: Message): void {
        const { stream } = message;
        if (message.type === 'gait') {
          entryOf(timers, stream, () => new CueTimer(seconds, scheduler, emit)).hear(message);
        } else if (isBreak(message)) {
          timers.get(stream)?.cancel();
          timers.delete(stream);
        }
      },
      end(): void {},
      dispose(): void {
        for (const timer of timers.values()) timer.cancel();
      },
    };
  });
}
