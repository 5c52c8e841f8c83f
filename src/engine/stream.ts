import type { Normalized } from '../messages/index.js';
import { LEAST_PATIENCE } from '../signal/habit.js';
import type { Normalizer } from '../signal/normalizer.js';
import type { Batch } from '../signal/reading.js';
import { Silence } from './silence.js';
import type { KeyedStream } from './stream-table.js';

/** What a stream's samples go to: a `StreamForecaster`, or whatever leads to one. */
export interface SampleStage {
  push(item: Normalized): void;
  end(): void;
}

/** One stream from readings to messages. `now` is in seconds on the host's clock: the wall's, a log's or a test's. */
export class Stream<Stage extends SampleStage = SampleStage> implements KeyedStream<Batch> {
  /** Since its last live readings. */
  readonly stall: Silence = new Silence(LEAST_PATIENCE);
  /** Readings wait for later ones no longer than this, however long their sender is wont to pause. */
  private readonly lull = new Silence(LEAST_PATIENCE);

  /** `release` is called before the end. What ending flushes is no part of the state, since the sender may go on later. */
  constructor(
    readonly normalizer: Normalizer,
    readonly stage: Stage,
    private readonly release?: () => void,
  ) {}

  get deadline(): number {
    return Math.min(this.lull.deadline, this.stall.deadline);
  }

  push(batch: Batch, now: number): void {
    const items = this.normalizer.push(batch);
    if (batch.arrival !== undefined && batch.values.length > 0) this.heardAt(now);
    this.pass(items);
  }

  heardAt(time: number): void {
    this.stall.patience = this.normalizer.patience;
    this.stall.since = this.lull.since = time;
  }

  advance(now: number): void {
    if (this.stall.hasLasted(now)) this.pass(this.normalizer.stall());
    if (this.lull.hasLasted(now)) this.pass(this.normalizer.release());
  }

  end(): void {
    if (this.release) {
      // An empty block makes a stage that has had no sample open its part, so that both are saved together.
      const items = this.normalizer.announce();
      for (const item of items) if (item.type === 'samples') item.isBeforeLastSave = true;
      this.pass(items);
      this.release();
    }
    this.pass(this.normalizer.end());
    this.stage.end();
  }

  private pass(items: readonly Normalized[]): void {
    for (const item of items) this.stage.push(item);
  }
}
