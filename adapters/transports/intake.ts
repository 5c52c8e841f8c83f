import { Observable, type Observer, type Subscription } from 'rxjs';
import { type ClockOptions, Ticker } from '../../pipelines/ticker.js';
import { Silence } from '../../src/engine/silence.js';
import { entryOf } from '../../src/helpers/maps.js';
import type { Batch } from '../../src/signal/reading.js';
import { DecoderTable } from '../formats/decoder-table.js';
import type { Decoder } from '../formats/decoder.js';
import { type IngestOptions, IngestScheduler } from './ingest-scheduler.js';
import { deliver } from './live.js';
import { type DecodeOptions, NodeDecoder } from './node-decoder.js';
import { ResendWatch } from './resend-watch.js';

export interface StopOptions {
  /** When it emits, the source hands over all that it has received, and ends. Unsubscribing alone cannot do that. */
  until?: Observable<unknown>;
}

export interface IntakeOptions extends DecodeOptions, IngestOptions, ClockOptions, StopOptions {}

/** After so many seconds without input, a decoder stops waiting for more rows to judge by. */
export const SILENCE_SECONDS = 1;
const MOST_DECODERS = 10_000;

/** The way from a live source's decoders to its subscriber. It outlasts connections, and leaves nothing held back. */
export class Intake {
  readonly decoders: Pick<DecoderTable, 'get'>;
  private readonly scheduler: IngestScheduler;
  private readonly resends = new ResendWatch();
  private readonly ticker: Ticker;
  private readonly stopping: Subscription | undefined;
  /** Of each decoder that may hold rows back. */
  private readonly silences = new Map<Decoder, Silence>();
  /** A byte stream's one decoder may hold rows even after a silence. */
  private latest: Decoder | undefined;

  constructor(
    private readonly observer: Omit<Observer<Batch>, 'error'>,
    options: IntakeOptions,
  ) {
    this.scheduler = new IngestScheduler(observer, options);
    const table = new DecoderTable(MOST_DECODERS, (sender) => new NodeDecoder(sender, options));
    this.decoders = { get: (sender) => this.using(table.get(sender)) };
    this.ticker = new Ticker(this, options.scheduler);
    this.stopping = options.until?.subscribe(() => this.finish());
  }

  get deadline(): number {
    return this.silences.size > 0 ? 0 : Number.POSITIVE_INFINITY;
  }

  /** A decoder of a source's own must pass through this with each input. */
  using(decoder: Decoder): Decoder {
    entryOf(this.silences, decoder, () => new Silence(SILENCE_SECONDS)).since = this.ticker.now;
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
    for (const [decoder, silence] of this.silences) {
      if (!silence.hasLasted(now)) continue;
      this.silences.delete(decoder);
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
    for (const decoder of this.silences.keys()) deliver(decoder.flush('stop'), this.observer);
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
