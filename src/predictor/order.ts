import type { BreakKind } from '../signal/clock.js';
import { Sequencer, type Stamped } from '../signal/sequencer.js';

export interface OrderedSink {
  /** Times are in seconds, and rise until a restart. */
  reading(reading: Stamped): void;
  restart(): void;
  late(count: number): void;
}

/** A stamp that is further ahead than so many seconds, and three periods, may be wild. */
const BELIEVED_STEP = 0.05;

/** Drops readings that are late, doubled or wildly stamped. Unlike in a stream, nothing waits for a hole to fill. */
export class Order {
  private readonly sequencer: Sequencer;
  private newest = Number.POSITIVE_INFINITY;
  /** Believing a wild stamp would make late ones of all readings up to it, so the next reading decides. */
  private doubted: Stamped | undefined;

  constructor(
    private readonly sink: OrderedSink,
    period: number,
  ) {
    this.sequencer = new Sequencer({
      reading: (...reading: Stamped): void => {
        this.newest = reading[0];
        sink.reading(reading);
      },
      interrupt: (kind: BreakKind) => kind === 'restart' && sink.restart(),
      lost: (why, count) => why === 'late' && sink.late(count),
    });
    this.sequencer.period = period;
  }

  /** The latest reading after a jump in time, until others have borne it out. */
  get unconfirmed(): Stamped | undefined {
    return this.doubted ?? this.sequencer.unconfirmed;
  }

  push(reading: Stamped): void {
    const { doubted, sequencer } = this;
    const [t] = reading;
    if (doubted && t > this.newest) {
      this.doubted = undefined;
      if (t > doubted[0]) this.pass(doubted);
      else this.sink.late(1);
    }
    const latest = Math.max(this.newest, sequencer.unconfirmed?.[0] ?? this.newest);
    if (t - latest > Math.max(BELIEVED_STEP, 3 * sequencer.period)) this.doubted = reading;
    else this.pass(reading);
  }

  private pass(reading: Stamped): void {
    this.sequencer.push(...reading);
    this.sequencer.release('stall');
  }
}
