import { Observable, type Subscriber } from 'rxjs';
import { entryOf } from '../src/helpers/maps.js';
import {
  type Batch,
  pieceOf,
  READINGS_PER_PIECE,
  type Reading,
  readingsIn,
  streamOf,
} from '../src/signal/reading.js';
import { LoadMeter, type Usage } from './load-meter.js';
import { type ClockOptions, secondsOn } from './ticker.js';
import { nextTurn, SLICE_SECONDS } from './time-slicer.js';

export interface SchedulingOptions extends ClockOptions {
  /** While it gives a promise, input waits. It is for a `host` that works elsewhere, and has too much to do. */
  whenFree?: () => Promise<unknown> | undefined;
}

type Item = Reading | Batch<string>;

interface Entry {
  item: Item & Partial<Batch<string>>;
  queuedAt: number;
  /** How many of its readings have been handed on. */
  sent: number;
  onDone?: () => void;
}

/** What waits of one stream. */
interface Lane {
  entries: Entry[];
  /** Seconds that it may still use in this round. What it overdraws, it makes good later. */
  credit: number;
  pieceSize: number;
}

/** Seconds for each stream in each round. */
const QUANTUM = 0.002;
/** After a piece that took more seconds than this, the next is smaller. */
const LONGEST_PIECE = 0.02;
/** A source that cannot be asked to wait is held up by force past so many readings. A batch counts as ten more. */
const MOST_WAITING = 1_000_000;

const weightOf = (item: Entry['item']): number => readingsIn(item) + 10;
const isLive = ({ arrival }: Entry['item']): boolean => arrival !== undefined;

/**
 * Shares the processor among the streams that have input waiting, an equal time for each, and lets the event loop
 * run between slices of work. Input that finds nothing waiting passes at once.
 */
export class InputScheduler {
  /** True while it hands on a piece of a batch that has more to come. */
  isMidBatch = false;
  /** In the order of their turns. */
  private readonly lanes = new Map<string, Lane>();
  private readonly now: () => number;
  private readonly meter: LoadMeter;
  private waiting = 0;
  /** Seconds of work since the event loop is last known to have run. */
  private spent = 0;
  private isServing = false;
  private ending: (() => void) | undefined;

  constructor(private readonly options: SchedulingOptions) {
    this.now = secondsOn(options.scheduler);
    this.meter = new LoadMeter(this.now, options.scheduler === undefined);
  }

  get hasWaiting(): boolean {
    return this.lanes.size > 0;
  }

  get streamsWaiting(): number {
    return this.lanes.size;
  }

  takeUsage(): Usage {
    return this.meter.take();
  }

  /** It serves one subscription. When the source ends or fails, what waits is handed on first. */
  readonly operator = (source: Observable<Item>): Observable<Item> =>
    new Observable<Item>((out) => {
      const end = (then: () => void): void => {
        this.ending = then;
        this.drop(({ item }) => item.canBeSentAgain === true);
        if (!this.isServing) then();
      };
      out.add(() => this.drop(() => true));
      return source.subscribe({
        next: (item) => out.closed || this.push(item ?? {}, out),
        error: (error: unknown) => end(() => out.error(error)),
        complete: () => end(() => out.complete()),
      });
    });

  private push(item: Entry['item'], out: Subscriber<Item>): void {
    const stream = streamOf(item);
    // A recording that cannot be asked to wait, such as an array, would only be copied into the queue.
    const canWait = isLive(item) || item.onQueued !== undefined || this.lanes.has(stream);
    if (!canWait) return out.next(item);
    const isFree = !this.isServing && this.spent < SLICE_SECONDS && !this.options.whenFree?.();
    if (isFree && (!isLive(item) || readingsIn(item) <= READINGS_PER_PIECE))
      return void this.handOn(item, out);

    while (!item.onQueued && this.waiting > MOST_WAITING) this.serveNext(out);
    const entry: Entry = { item, queuedAt: this.now(), sent: 0 };
    const open = (): Lane => ({ entries: [], credit: QUANTUM, pieceSize: READINGS_PER_PIECE });
    entryOf(this.lanes, stream, open).entries.push(entry);
    this.waiting += weightOf(item);
    if (isLive(item)) this.meter.countWaiting(1);
    item.onQueued?.(new Promise((resolve) => (entry.onDone = resolve)));
    if (!this.isServing) void this.serve(out);
  }

  private async serve(out: Subscriber<Item>): Promise<void> {
    this.isServing = true;
    while (this.hasWaiting) {
      await (this.options.whenFree?.() ?? nextTurn());
      this.spent = 0;
      while (this.hasWaiting && this.spent < SLICE_SECONDS && !this.options.whenFree?.()) this.serveNext(out);
    }
    this.isServing = false;
    this.ending?.();
  }

  private serveNext(out: Subscriber<Item>): void {
    const [[stream, lane]] = this.lanes;
    if (lane.credit > 0) this.sendPiece(lane, out);
    if (lane.credit > 0 && lane.entries.length > 0) return;
    this.lanes.delete(stream);
    lane.credit += QUANTUM;
    if (lane.entries.length > 0) this.lanes.set(stream, lane);
  }

  /** A recording comes in small batches already, and is left as it is, so that it always gives the same messages. */
  private sendPiece(lane: Lane, out: Subscriber<Item>): void {
    const [entry] = lane.entries;
    const { item, sent } = entry;
    entry.sent = isLive(item) ? sent + lane.pieceSize : Number.POSITIVE_INFINITY;
    const isLast = entry.sent >= readingsIn(item);
    const waited = this.now() - entry.queuedAt;
    if (isLast) lane.entries.shift();
    this.isMidBatch = !isLast;
    const seconds = this.handOn(
      isLive(item) ? { waited, ...pieceOf(item as Batch, sent, entry.sent) } : item,
      out,
    );
    this.isMidBatch = false;
    if (isLast) this.release(entry);
    // One slow moment must not leave a sensor without a turn for long.
    lane.credit = Math.max(lane.credit - seconds, isLive(item) ? -QUANTUM / 2 : Number.NEGATIVE_INFINITY);
    // One reading of a slow sender becomes a hundred samples.
    const size = seconds > LONGEST_PIECE ? lane.pieceSize / 4 : 2 * lane.pieceSize;
    lane.pieceSize = Math.min(READINGS_PER_PIECE, Math.ceil(size));
  }

  /** Returns the seconds that it took. */
  private handOn(item: Entry['item'], out: Subscriber<Item>): number {
    const begun = this.now();
    out.next(item);
    const seconds = this.now() - begun;
    this.spent += seconds;
    if (!isLive(item)) this.meter.countRecording(seconds);
    return seconds;
  }

  private release({ item, onDone }: Entry): void {
    this.waiting -= weightOf(item);
    if (isLive(item)) this.meter.countWaiting(-1);
    onDone?.();
  }

  private drop(isDropped: (entry: Entry) => boolean): void {
    for (const [stream, lane] of this.lanes) {
      for (const entry of lane.entries.filter(isDropped)) this.release(entry);
      lane.entries = lane.entries.filter((entry) => !isDropped(entry));
      if (lane.entries.length === 0) this.lanes.delete(stream);
    }
  }
}
