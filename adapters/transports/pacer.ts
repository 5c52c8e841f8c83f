import type { Subscriber } from 'rxjs';
import { type NormalizeOptions, resolveNormalizeOptions } from '../../src/signal/normalize-options.js';
import { Normalizer } from '../../src/signal/normalizer.js';
import { type Batch, split } from '../../src/signal/reading.js';

export interface PaceOptions {
  /** 1 is real time, 2 twice as fast, and Infinity as fast as it goes. */
  speed?: number;
  /** How the stamps are read to keep that pace: the options that `normalize` is given. */
  timing?: NormalizeOptions;
  /** Awaited before each batch, so that a slow consumer can hold the source back. */
  ready?: () => Promise<unknown>;
}

const READINGS_AT_FULL_SPEED = 256;
const READINGS_WHEN_PACED = 2;

// The simulator also runs in a browser, which has neither node:timers nor setImmediate.
const sleep = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));
const yieldToLoop = (): Promise<void> =>
  'setImmediate' in globalThis ? new Promise((resolve) => setImmediate(resolve)) : sleep(0);

/** Hands a recording's batches on in small pieces, no sooner than they are due and wanted. */
export class Pacer {
  private readonly subscriber: Subscriber<Batch>;
  private readonly options: PaceOptions;
  private readonly speed: number;
  /** Only normalising can tell how long a recording's readings last, so a copy of it keeps the time. */
  private readonly clocks = new Map<string, { normalizer: Normalizer; seconds: number }>();
  private startedAt: number | undefined;

  constructor(subscriber: Subscriber<Batch>, options: PaceOptions) {
    this.subscriber = subscriber;
    this.options = options;
    this.speed = options.speed ?? Number.POSITIVE_INFINITY;
  }

  async send(batches: Batch[]): Promise<void> {
    const isPaced = Number.isFinite(this.speed);
    for (const batch of batches) {
      for (const piece of split(batch, isPaced ? READINGS_WHEN_PACED : READINGS_AT_FULL_SPEED)) {
        if (isPaced) await this.untilDue(piece);
        await this.options.ready?.();
        if (this.subscriber.closed) return;
        this.subscriber.next(piece);
        await yieldToLoop();
      }
    }
  }

  private async untilDue(piece: Batch): Promise<void> {
    const clock = this.clocks.get(piece.stream) ?? {
      normalizer: new Normalizer(piece.stream, resolveNormalizeOptions(this.options.timing ?? {})),
      seconds: 0,
    };
    this.clocks.set(piece.stream, clock);
    for (const item of clock.normalizer.push(piece)) {
      if (item.type === 'samples') clock.seconds += item.x.length * item.dt;
    }
    this.startedAt ??= performance.now();
    const due = this.startedAt + (1000 * clock.seconds) / this.speed;
    // Short naps, so that no timer outlives an unsubscribe for long.
    while (!this.subscriber.closed && performance.now() < due)
      await sleep(Math.min(100, due - performance.now()));
  }
}
