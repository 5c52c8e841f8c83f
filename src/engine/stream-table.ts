import type { ErrorCode } from '../messages/codes.js';
import type { Notice } from '../messages/errors.js';
import { type Batch, readingsIn, streamOf } from '../signal/reading.js';
import { type Limits, noSuchStream, overloaded, tooFast, tooManyStreams } from './limits.js';
import { Silence } from './silence.js';
import { TokenBucket } from './token-bucket.js';

/** What the table holds under each name. Times are in seconds on the host's clock. */
export interface KeyedStream<In> {
  push(item: In, now: number): void;
  end(): void;
  /** When it next needs `advance`, if nothing comes before. */
  readonly deadline?: number;
  advance?(now: number): void;
  /** Its readings have already passed a limit on their rate. */
  readonly isRateExempt?: boolean;
}

export interface TableEntry<Stream> {
  readonly stream: Stream;
  /** A recording is never idle, so only live input starts this. */
  readonly idleness: Silence;
}

type LimitedEntry<Stream> = TableEntry<Stream> & { bucket: TokenBucket };

export type TableLimits = Pick<Limits, 'maxStreams' | 'maxRate' | 'idle'>;

/** Many streams by name: the limits on their number and rate, and the end of those that stay silent. */
export class StreamTable<In extends object, Stream extends KeyedStream<In>> {
  private readonly byName = new Map<string, LimitedEntry<Stream>>();
  private isFull = false;

  constructor(
    private readonly limits: TableLimits,
    private readonly onNotice?: (notice: Notice) => void,
    private readonly isOverloaded?: () => boolean,
  ) {}

  get entries(): ReadonlyMap<string, TableEntry<Stream>> {
    return this.byName;
  }

  /** When silence next has an effect. Infinity if no stream is live. */
  get deadline(): number {
    let soonest = Number.POSITIVE_INFINITY;
    for (const { stream, idleness } of this.byName.values())
      soonest = Math.min(soonest, idleness.deadline, stream.deadline ?? soonest);
    return soonest;
  }

  /** `open` is called if the item is the first of its stream, and there is room. */
  push(item: In & Partial<Batch>, now: number, open: (name: string) => Stream): void {
    const name = streamOf(item);
    if (item.command && !this.byName.has(name)) {
      item.onRefused?.(noSuchStream(name));
      return;
    }
    const isOnlyAnEnd = item.last && item.values?.length === 0;
    if (isOnlyAnEnd && !this.byName.has(name)) return;
    const refusal = this.byName.has(name) ? undefined : this.refusalOf(name, item.arrival !== undefined);
    if (refusal) return item.onRefused?.(refusal);
    const entry = this.byName.get(name) ?? this.add(name, open(name), undefined);
    if (item.arrival !== undefined) entry.idleness.since = now;
    entry.stream.push(entry.stream.isRateExempt ? item : this.withinRate(item, entry.bucket), now);
    if (item.last) this.end(name);
  }

  /** Takes a stream in whatever the limits, as one that was restored must be. */
  add(name: string, stream: Stream, lastHeard: number | undefined): LimitedEntry<Stream> {
    const { idle, maxRate } = this.limits;
    const entry = { stream, idleness: new Silence(idle, lastHeard), bucket: new TokenBucket(maxRate) };
    this.byName.set(name, entry);
    return entry;
  }

  advance(now: number): void {
    for (const [name, { stream, idleness }] of this.byName) {
      if (idleness.hasLasted(now)) this.end(name);
      else stream.advance?.(now);
    }
  }

  endAll(): void {
    for (const name of this.byName.keys()) this.end(name);
  }

  private end(name: string): void {
    const entry = this.byName.get(name);
    this.byName.delete(name);
    entry?.stream.end();
  }

  private refusalOf(name: string, isLive: boolean): Notice<ErrorCode> | undefined {
    const { maxStreams } = this.limits;
    const wasFull = this.isFull;
    this.isFull = this.byName.size >= maxStreams;
    if (this.isFull && !wasFull) this.onNotice?.(tooManyStreams(name, maxStreams));
    if (this.isFull) return tooManyStreams(name, maxStreams);
    return isLive && this.isOverloaded?.() ? overloaded(name) : undefined;
  }

  /** The item, or if it comes too fast, a copy whose readings are counted as bad. */
  private withinRate(item: In & Partial<Batch>, bucket: TokenBucket): In {
    const readings = readingsIn(item);
    if (item.arrival === undefined || bucket.take(readings, item.arrival)) return item;
    const notice = tooFast(this.limits.maxRate);
    item.onRefused?.(notice);
    return {
      ...item,
      values: [],
      bad: (item.bad ?? 0) + readings,
      notices: [...(item.notices ?? []), notice],
    };
  }
}
