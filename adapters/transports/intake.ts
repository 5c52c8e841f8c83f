import { Observable, type Observer, type Subscription } from 'rxjs';
import { type ClockOptions, Ticker } from '../../pipelines/ticker.js';
import type { Batch } from '../../src/signal/reading.js';
import type { DecodeOptions, Decoder } from '../formats/decoder.js';
import { DecoderPool } from '../formats/decoder-pool.js';
import { IngestScheduler, type IngestOptions } from './ingest-scheduler.js';
import { deliver } from './live.js';
import { ResendWatch } from './resend-watch.js';

export interface StopOptions {
  /** When it emits, the source hands over all that it has received, and ends. Unsubscribing alone cannot do that. */
  until?: Observable<unknown>;
}

export interface IntakeOptions extends DecodeOptions, IngestOptions, ClockOptions, StopOptions {}

/** After so many seconds without input, a decoder stops waiting for more rows to judge by. */
export const SILENCE_SECONDS = 1;

/** The way from a live source's decoders to its subscriber. It outlasts connections, and leaves nothing held back. */
export class Intake {
  readonly decoders: DecoderPool;
  private readonly observer: Omit<Observer<Batch>, 'error'>;
  private readonly scheduler: IngestScheduler;
  private readonly resends = new ResendWatch();
  private readonly ticker: Ticker;
  private readonly stopping: Subscription | undefined;
  /** When each decoder that may hold rows back last had input. */
  private readonly lastHeard = new Map<Decoder, number>();
  /** A byte stream's one decoder may hold rows even after a silence. */
  private latest: Decoder | undefined;

  constructor(observer: Omit<Observer<Batch>, 'error'>, options: IntakeOptions) {
    this.observer = observer;
    this.scheduler = new IngestScheduler(observer, options);
    this.decoders = new DecoderPool(options, (decoder) => this.using(decoder));
    this.ticker = new Ticker(this, options.scheduler);
    this.stopping = options.until?.subscribe(() => this.finish());
  }

  get deadline(): number {
    return this.lastHeard.size > 0 ? 0 : Number.POSITIVE_INFINITY;
  }

  /** A decoder from outside the pool must pass through this with each input. */
  using(decoder: Decoder): Decoder {
    this.lastHeard.set(decoder, this.ticker.now);
    this.latest = decoder;
    this.ticker.start();
    return decoder;
  }

  /** As `IngestScheduler.feed`. */
  feed(batches: Batch[], canBeSentAgain: boolean = false): Promise<unknown> | undefined {
    for (const batch of batches) this.resends.mark(batch);
    return this.scheduler.feed(batches, canBeSentAgain);
  }

  advance(now: number): void {
    for (const [decoder, heard] of this.lastHeard) {
      if (now - heard <= SILENCE_SECONDS) continue;
      this.lastHeard.delete(decoder);
      void this.scheduler.feed(decoder.flush('silence'));
    }
  }

  close(): void {
    this.stopping?.unsubscribe();
    this.ticker.stop();
    this.scheduler.close();
  }

  private finish(): void {
    this.scheduler.finish();
    if (this.latest) this.using(this.latest);
    for (const decoder of this.lastHeard.keys()) deliver(decoder.flush('stop'), this.observer);
    this.close();
    this.observer.complete();
  }
}

/** A live source, whose connections hand what they receive to one intake. */
export function withIntake(
  options: IntakeOptions,
  connections: (intake: Intake) => Observable<Batch>,
): Observable<Batch> {
  return new Observable<Batch>((subscriber) => {
    const intake = new Intake(subscriber, options);
    subscriber.add(() => intake.close());
    return subscriber.closed ? undefined : connections(intake).subscribe(subscriber);
  });
}
