import { asyncScheduler, interval, type SchedulerLike, type Subscription } from 'rxjs';
import { Arrears, OverloadJudge } from '../src/engine/overload.js';
import { ModelTimer, type Shedding } from '../src/engine/shedding.js';
import type { Notice } from '../src/messages/errors.js';
import type { Normalized } from '../src/messages/index.js';
import type { InputScheduler } from './input-scheduler.js';
import { secondsOn } from './ticker.js';

export interface OverloadOptions {
  /** Hears of overload, of its end, and of streams that are refused. Default: `limits.onNotice`. */
  onNotice?: (notice: Notice) => void;
  /** Hears each change in what is given up under overload: `forecasts`, models by name, and `new streams`. */
  onShed?: (shed: readonly string[]) => void;
}

const REVIEW_MS = 500;
/** Overload is called over once nothing has been shed for so many reviews. */
const QUIET_REVIEWS = 8;
const CURE = 'run more --workers or fewer --models, or set a longer --hop or a shorter --history';

/** Watches how far live streams fall behind, and tells them what to give up. It runs only while they send. */
export class OverloadWatch implements Shedding {
  pausedModels: readonly string[] | undefined;
  readonly timer: ModelTimer;
  private readonly judge = new OverloadJudge();
  private readonly arrears = new Arrears();
  private reviews: Subscription | undefined;
  private signal = 0;
  private readonly heard = new Set<string>();
  /** How many things the last warning named, and the reviews since nothing is shed. */
  private told = { count: 0, quiet: 0 };

  constructor(
    private readonly input: InputScheduler,
    private readonly options: OverloadOptions,
    private readonly scheduler?: SchedulerLike,
  ) {
    this.timer = new ModelTimer(secondsOn(scheduler));
  }

  get refusesStreams(): boolean {
    return this.judge.refusesStreams;
  }

  note(item: Normalized): void {
    if (item.type !== 'samples' || item.input.lag === null) return;
    this.signal += item.x.length * item.dt;
    this.heard.add(item.stream);
    // Within a long batch, the lag tells only how long the batch is.
    if (!this.input.isMidBatch) this.arrears.note(item.stream, item.input.lag);
    if (this.reviews) return;
    this.input.takeUsage();
    this.reviews = interval(REVIEW_MS, this.scheduler ?? asyncScheduler).subscribe(() => this.review());
  }

  stop(): void {
    this.reviews?.unsubscribe();
    this.reviews = undefined;
  }

  private review(): void {
    const { judge, signal } = this;
    const before = judge.shed.length;
    const { seconds, load } = this.input.takeUsage();
    const streams = Math.max(this.heard.size, this.input.streamsWaiting);
    this.signal = 0;
    this.heard.clear();
    judge.review({ seconds, load, signal, streams, costs: this.timer.takeCosts() }, this.arrears.take(load));
    this.pausedModels = judge.pausedModels;
    this.timer.isOn = this.pausedModels !== undefined;
    if (judge.shed.length !== before) this.options.onShed?.(judge.shed);
    this.tell();
    if (signal === 0 && this.told.count === 0 && !this.input.hasWaiting) this.stop();
  }

  /** Work is tried again now and then, so only what goes beyond the last warning is news. */
  private tell(): void {
    const { told, options } = this;
    const count = this.judge.shed.length;
    told.quiet = count === 0 ? told.quiet + 1 : 0;
    if (count > told.count) {
      told.count = count;
      const message = `Samples arrive faster than they can be forecast, so ${this.consequence()}; ${CURE}.`;
      options.onNotice?.({ code: 'overload', message });
    } else if (told.count > 0 && told.quiet >= QUIET_REVIEWS) {
      told.count = 0;
      options.onNotice?.({ code: 'overload-over', message: 'The overload is over, and nothing is shed.' });
    }
  }

  private consequence(): string {
    const paused = this.pausedModels ?? [];
    if (this.refusesStreams)
      return 'all models are paused, senders are held back, and new streams are refused';
    const skipping = 'nine forecasts in ten are skipped';
    return paused.length === 0 ? skipping : `${skipping}, and these models are paused: ${paused.join(', ')}`;
  }
}
