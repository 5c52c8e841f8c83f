import type { Normalized } from '../messages.js';
import type { Normalizer } from '../signal/normalizer.js';
import type { Batch } from '../signal/reading.js';
import type { KeyedStream } from './stream-table.js';

/** A live sender that sends no reading for this many seconds has stalled. */
const STALL_SECONDS = 2;

/** What a stream's samples go to: a `StreamForecaster`, or whatever leads to one. */
export interface SampleStage {
  push(item: Normalized): void;
  end(): void;
}

/** One stream from readings to messages. `now` is in seconds on the host's clock: the wall's, a log's or a test's. */
export class Stream<Stage extends SampleStage = SampleStage> implements KeyedStream<Batch> {
  readonly normalizer: Normalizer;
  readonly stage: Stage;
  /** When its last live readings came. Undefined before the first, and while it is stalled. */
  lastReading: number | undefined;

  private readonly release: (() => void) | undefined;

  /** `release` is called before the end. What ending flushes is no part of the state, since the sender may go on later. */
  constructor(normalizer: Normalizer, stage: Stage, release?: () => void) {
    this.release = release;
    this.normalizer = normalizer;
    this.stage = stage;
  }

  get deadline(): number {
    return (this.lastReading ?? Number.POSITIVE_INFINITY) + STALL_SECONDS;
  }

  push(batch: Batch, now: number): void {
    if (batch.arrival !== undefined && batch.values.length > 0) this.lastReading = now;
    this.pass(this.normalizer.push(batch));
  }

  advance(now: number): void {
    if (now <= this.deadline) return;
    this.lastReading = undefined;
    this.pass(this.normalizer.stall());
  }

  end(): void {
    // An empty block makes a stage that has had no sample open its part, so that both are saved together.
    if (this.release) this.pass(this.normalizer.announce());
    this.release?.();
    this.pass(this.normalizer.end());
    this.stage.end();
  }

  private pass(items: readonly Normalized[]): void {
    for (const item of items) this.stage.push(item);
  }
}
