import type { Subscriber } from 'rxjs';
import { nextTurn } from '../../pipelines/time-slicer.js';
import { clamp } from '../../src/helpers/numeric.js';
import { type NormalizeOptions, resolveNormalizeOptions } from '../../src/signal/normalize-options.js';
import { Normalizer } from '../../src/signal/normalizer.js';
import { type Batch, split } from '../../src/signal/reading.js';
import { handOver } from './hand-over.js';

export interface PaceOptions {
  /** 1 is real time, 2 twice as fast, and Infinity as fast as it goes. A function lets it change on the way, and pause at 0. */
  speed?: number | (() => number);
  /** How the stamps are read to keep that pace: the options that `normalize` is given. */
  timing?: NormalizeOptions;
  /** Awaited before each batch, so that a slow consumer can hold the source back. */
  ready?: () => Promise<unknown>;
}

/** Only normalising can tell how long a device's readings last, so a copy of it keeps the time. */
interface Clock {
  normalizer: Normalizer;
  seconds: number;
}

/** Any further devices are sent along with these. */
const MOST_CLOCKS = 1000;
const READINGS_AT_FULL_SPEED = 256;
const READINGS_WHEN_PACED = 2;
/** So that no timer outlives an unsubscribe for long. */
const LONGEST_NAP_MS = 100;

// The simulator also runs in a browser, which has no node:timers.
const sleep = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

/** Hands a recording's batches on in small pieces, no sooner than they are due and wanted. */
export class Pacer {
  private readonly clocks = new Map<string, Clock>();
  /** From which moment on the wall, in ms, and from which second of the recording the present speed holds. */
  private start: { wall: number; seconds: number; speed: number } | undefined;
  private played = 0;

  constructor(
    private readonly subscriber: Subscriber<Batch>,
    private readonly options: PaceOptions,
  ) {}

  async send(batches: Batch[]): Promise<void> {
    for (const piece of this.piecesOf(batches)) {
      for (; this.speed === 0 && !this.subscriber.closed; this.start = undefined) await sleep(LONGEST_NAP_MS);
      if (this.isPaced) await this.untilDue(piece);
      else this.start = undefined;
      await this.options.ready?.();
      if (this.subscriber.closed) return;
      await (handOver([piece], this.subscriber) ?? nextTurn());
    }
  }

  private get speed(): number {
    const { speed = Number.POSITIVE_INFINITY } = this.options;
    return typeof speed === 'number' ? speed : speed();
  }

  private get isPaced(): boolean {
    return Number.isFinite(this.speed);
  }

  /** When paced, the device that is furthest behind goes next, so that the devices of one recording play side by side. */
  private *piecesOf(batches: Batch[]): Generator<Batch> {
    const waiting = batches.map((batch) => ({ stream: batch.stream, pieces: this.cut(batch) }));
    while (waiting.length > 0) {
      const seconds = this.isPaced ? waiting.map(({ stream }) => this.clockOf(stream)?.seconds ?? 0) : [0];
      const next = seconds.indexOf(seconds.reduce((a, b) => Math.min(a, b)));
      const piece = waiting[next].pieces.next();
      if (piece.done) waiting.splice(next, 1);
      else yield piece.value;
    }
  }

  private *cut(batch: Batch): Generator<Batch> {
    for (const large of split(batch, READINGS_AT_FULL_SPEED)) {
      if (this.isPaced) yield* split(large, READINGS_WHEN_PACED);
      else yield large;
    }
  }

  /** A device that first appears late in the recording begins at the present. */
  private clockOf(stream: string): Clock | undefined {
    if (!this.clocks.has(stream) && this.clocks.size < MOST_CLOCKS) {
      const normalizer = new Normalizer(stream, resolveNormalizeOptions(this.options.timing ?? {}));
      this.clocks.set(stream, { normalizer, seconds: this.played });
    }
    return this.clocks.get(stream);
  }

  private async untilDue(piece: Batch): Promise<void> {
    const clock = this.clockOf(piece.stream);
    if (!clock) return;
    for (const item of clock.normalizer.push(piece)) {
      if (item.type === 'samples') clock.seconds += item.x.length * item.dt;
    }
    const { speed, played } = this;
    if (this.start?.speed !== speed) this.start = { wall: performance.now(), seconds: played, speed };
    this.played = Math.max(played, clock.seconds);
    const due = this.start.wall + (1000 * (clock.seconds - this.start.seconds)) / speed;
    while (!this.subscriber.closed && performance.now() < due)
      await sleep(clamp(due - performance.now(), 0, LONGEST_NAP_MS));
  }
}
