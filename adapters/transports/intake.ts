import { Observable, type Observer, type Subscription } from 'rxjs';
import { type ClockOptions, Ticker } from '../../pipelines/ticker.js';
import { TimeSlicer } from '../../pipelines/time-slicer.js';
import { Silence } from '../../src/engine/silence.js';
import { entryOf } from '../../src/helpers/maps.js';
import type { Batch } from '../../src/signal/reading.js';
import { DecoderTable } from '../formats/decoder-table.js';
import type { Decoder } from '../formats/decoder.js';
import { allOf, oneSlice, type Slices } from '../formats/slices.js';
import { handOver } from './hand-over.js';
import { now } from './live.js';
import { type DecodeOptions, NodeDecoder } from './node-decoder.js';
import { ResendWatch } from './resend-watch.js';

export interface StopOptions {
  /** When it emits, the source hands over all that it has received, and ends. Unsubscribing alone cannot do that. */
  until?: Observable<unknown>;
}

export interface IntakeOptions extends DecodeOptions, ClockOptions, StopOptions {
  /** While it gives a promise, the sender is held back. */
  whenFree?: () => Promise<unknown> | undefined;
}

/** What a source wants of the batches of one message. */
export interface Handling extends Pick<Batch, 'canBeSentAgain'> {
  /** Sees each batch before it is handed on. */
  onBatch?: (batch: Batch) => void;
}

/** A message that is being decoded, or that waits for an earlier one of its sender. */
interface Job extends Handling {
  slices: Slices;
  arrival: number;
  isDone: boolean;
}

/** After so many seconds without input, a decoder stops waiting for more rows to judge by. */
export const SILENCE_SECONDS = 1;
const MOST_DECODERS = 10_000;

/** The way from a live source's decoders to its subscriber. It outlasts connections, and leaves nothing held back. */
export class Intake {
  readonly decoders: DecoderTable;
  private readonly resends = new ResendWatch();
  private readonly slicer = new TimeSlicer();
  private readonly ticker: Ticker;
  private readonly stopping: Subscription | undefined;
  /** Oldest first. */
  private readonly jobs = new Set<Job>();
  /** When each decoder will be through with its jobs. */
  private readonly busy = new Map<Decoder, Promise<unknown>>();
  /** Of each decoder that may hold rows back. */
  private readonly silences = new Map<Decoder, Silence>();
  /** A byte stream's one decoder may hold rows even after a silence. */
  private latest: Decoder | undefined;

  constructor(
    private readonly observer: Omit<Observer<Batch>, 'error'>,
    private readonly options: IntakeOptions,
  ) {
    this.decoders = new DecoderTable(MOST_DECODERS, (sender) => new NodeDecoder(sender, options));
    this.ticker = new Ticker(this, options.scheduler);
    this.stopping = options.until?.subscribe(() => this.finish());
  }

  get deadline(): number {
    return this.silences.size > 0 ? 0 : Number.POSITIVE_INFINITY;
  }

  /**
   * Hands on what a decoder makes of some input, a slice at a time, and after that decoder's earlier input. If that is
   * not all through at once, it gives a promise of when it is.
   */
  read(decoder: Decoder, slices: Slices, handling: Handling = {}): Promise<unknown> | undefined {
    entryOf(this.silences, decoder, () => new Silence(SILENCE_SECONDS)).since = this.ticker.now;
    this.latest = decoder;
    this.ticker.start();
    return this.begin(decoder, slices, handling);
  }

  advance(time: number): void {
    for (const [decoder, silence] of this.silences) {
      if (this.busy.has(decoder) || !silence.hasLasted(time)) continue;
      this.silences.delete(decoder);
      void this.begin(
        decoder,
        oneSlice(() => decoder.flush('silence')),
        {},
      );
    }
  }

  close(): void {
    this.stopping?.unsubscribe();
    this.ticker.stop();
    for (const job of this.jobs) job.isDone = true;
  }

  private begin(decoder: Decoder, slices: Slices, handling: Handling): Promise<unknown> | undefined {
    const job: Job = { slices, arrival: now(), isDone: false, ...handling };
    const pending = this.busy.get(decoder) ?? this.options.whenFree?.() ?? this.step(job);
    if (job.isDone) return pending;
    this.jobs.add(job);
    const decoded = this.stepOn(job, pending).finally(() => {
      this.jobs.delete(job);
      if (this.busy.get(decoder) === decoded) this.busy.delete(decoder);
    });
    this.busy.set(decoder, decoded);
    return decoded;
  }

  /** The next slice is decoded only once the last is through, so a long message takes little memory. */
  private async stepOn(job: Job, pending: Promise<unknown> | undefined): Promise<void> {
    await pending;
    while (!job.isDone) {
      await this.options.whenFree?.();
      await this.slicer.step(() => (job.isDone ? undefined : this.step(job)));
    }
  }

  private step(job: Job): Promise<unknown> | undefined {
    const { value: batches, done = false } = job.slices.next();
    job.isDone = done;
    return this.deliver(batches, job);
  }

  private deliver(batches: Batch[], job: Handling & Pick<Job, 'arrival'>): Promise<unknown> | undefined {
    for (const batch of batches) {
      batch.arrival = job.arrival;
      if (job.canBeSentAgain) batch.canBeSentAgain = true;
      this.resends.mark(batch);
      job.onBatch?.(batch);
    }
    return handOver(batches, this.observer);
  }

  private finish(): void {
    const owed = [...this.jobs].filter(({ isDone, canBeSentAgain }) => !isDone && !canBeSentAgain);
    for (const job of owed) void this.deliver(allOf(job.slices), job);
    for (const decoder of new Set([...this.silences.keys(), ...(this.latest ? [this.latest] : [])]))
      void this.deliver(decoder.flush('stop'), { arrival: now() });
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
