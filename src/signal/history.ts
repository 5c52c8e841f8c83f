import { createChannels } from '../numeric.js';
import type { Part } from '../state/checkpoint.js';
import { float32s, list, natural, ofShape, record, type Shape, where } from '../state/shape.js';

/** Consecutive samples with no break among them, from index `from` up to, but without, `to`. */
export interface Run {
  from: number;
  to: number;
}

export interface Excerpt {
  /** The number of its first sample. */
  start: number;
  runs: Run[];
  axes: Float32Array[];
}

export const EXCERPT: Shape<Excerpt> = record<Excerpt>({
  start: natural,
  runs: list(record<Run>({ from: natural, to: natural })),
  axes: list(float32s()),
});

interface State {
  count: number;
  breaks: number[];
  /** The channels, under the key that they were first stored with. */
  lanes: Float32Array[];
}

function stateShape(channels: number): Shape<State> {
  return where(
    record<State>({ count: natural, breaks: list(natural), lanes: list(float32s(), channels) }),
    ({ count, lanes }) => lanes.every(({ length }) => length === lanes[0].length && length <= count),
  );
}

export const HISTORY_VERSION = 1;

/**
 * The last `capacity` samples of a stream. Sample number `i`, counted from the stream's first, is
 * `channels[c][i - offset]`. The arrays have some slack and slide down when it is used up, so that
 * every window is contiguous and no reader has to deal with a ring's seam.
 */
export class History implements Part {
  readonly stateVersion: number = HISTORY_VERSION;
  readonly capacity: number;
  /** One array per axis, then one for the magnitude. */
  readonly channels: readonly Float32Array[];
  readonly axes: readonly Float32Array[];
  readonly magnitude: Float32Array;
  private appended = 0;
  /** The number of the oldest sample that it was restored with. */
  private first = 0;
  private slid = 0;
  private breaks: number[] = [];
  private readonly slack: number;

  constructor(axes: number, capacity: number) {
    this.capacity = capacity;
    this.slack = Math.max(16, capacity >> 4);
    this.channels = createChannels(axes + 1, capacity + this.slack);
    this.axes = this.channels.slice(0, axes);
    this.magnitude = this.channels[axes];
  }

  /** How many samples the stream has had. */
  get count(): number {
    return this.appended;
  }

  /** The number of the sample at the start of the arrays. */
  get offset(): number {
    return this.slid;
  }

  /** The position in the arrays just past the newest sample. */
  get end(): number {
    return this.appended - this.offset;
  }

  /** The number of the oldest sample kept. */
  get oldest(): number {
    return Math.max(this.first, this.appended - this.capacity);
  }

  /** How many of the kept samples have come since the last break. */
  get unbroken(): number {
    return this.appended - Math.max(this.oldest, this.breaks.at(-1) ?? 0);
  }

  append(sample: ArrayLike<number>): void {
    this.appended++;
    if (this.end > this.magnitude.length) {
      this.slid += this.slack;
      for (const channel of this.channels) channel.copyWithin(0, this.slack);
    }
    const at = this.end - 1;
    let squares = 0;
    for (let c = 0; c < this.axes.length; c++) {
      this.axes[c][at] = sample[c];
      squares += sample[c] * sample[c];
    }
    this.magnitude[at] = Math.sqrt(squares);
  }

  /** The next sample does not join on to the last. */
  interrupt(): void {
    if (this.unbroken === 0) return;
    this.breaks = this.breaks.filter((start) => start > this.oldest);
    this.breaks.push(this.appended);
  }

  /** The kept samples as runs of sample numbers, oldest first. */
  runs(): Run[] {
    const starts = [this.oldest, ...this.breaks.filter((start) => start > this.oldest)];
    return starts.map((from, i) => ({ from, to: starts[i + 1] ?? this.appended }));
  }

  /** A copy of each axis over at most the last `length` samples, with the runs as positions in that copy. */
  excerpt(length: number): Excerpt {
    const start = Math.max(this.oldest, this.appended - length);
    const runs = this.runs()
      .map(({ from, to }) => ({ from: Math.max(from, start) - start, to: to - start }))
      .filter(({ from, to }) => to > from);
    return { start, runs, axes: this.axes.map((axis) => axis.slice(start - this.offset, this.end)) };
  }

  save(): State {
    return this.stateAt(this.appended);
  }

  /** It takes as much as it has room for, and the samples keep their numbers. */
  restore(saved: unknown): void {
    const { count, breaks, lanes } = ofShape(stateShape(this.channels.length), saved);
    const beyond = Math.max(0, count - this.capacity - 1);
    this.appended = count;
    this.first = count - lanes[0].length;
    this.slid = beyond - (beyond % this.slack);
    this.breaks = [...breaks];
    const { oldest, first, offset } = this;
    this.channels.forEach((channel, c) => channel.set(lanes[c].subarray(oldest - first), oldest - offset));
  }

  /** A copy that ends where the stream had had `count` samples. */
  rewoundTo(count: number): History {
    const past = new History(this.axes.length, this.capacity);
    past.restore({ ...this.stateAt(count), breaks: this.breaks.filter((start) => start < count) });
    return past;
  }

  /** Whether there is a break before the sample of this number. */
  beginsRun(sample: number): boolean {
    return this.breaks.includes(sample);
  }

  private stateAt(count: number): State {
    const lanes = this.channels.map((channel) =>
      channel.slice(this.oldest - this.offset, count - this.offset),
    );
    return { count, breaks: [...this.breaks], lanes };
  }
}
