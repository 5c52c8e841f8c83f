import { lanesOf } from '../numeric.js';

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

export interface HistoryState {
  count: number;
  breaks: number[];
  lanes: Float32Array[];
}

/**
 * The last `capacity` samples of a stream. Sample number `i`, counted from the stream's first, is
 * `lanes[c][i - offset]`. The arrays have some slack and slide down when it is used up, so that
 * every window is contiguous and no reader has to deal with a ring's seam.
 */
export class History {
  readonly capacity: number;
  /** One array per axis, then one for the magnitude. */
  readonly lanes: readonly Float32Array[];
  readonly axes: readonly Float32Array[];
  readonly magnitude: Float32Array;
  private appended = 0;
  private slid = 0;
  private breaks: number[] = [];
  private readonly slack: number;

  constructor(channels: number, capacity: number) {
    this.capacity = capacity;
    this.slack = Math.max(16, capacity >> 4);
    this.lanes = lanesOf(channels + 1, capacity + this.slack);
    this.axes = this.lanes.slice(0, channels);
    this.magnitude = this.lanes[channels];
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
    return Math.max(0, this.appended - this.capacity);
  }

  /** How many of the kept samples have come since the last break. */
  get unbroken(): number {
    return this.appended - Math.max(this.oldest, this.breaks.at(-1) ?? 0);
  }

  append(sample: ArrayLike<number>): void {
    this.appended++;
    if (this.end > this.magnitude.length) {
      this.slid += this.slack;
      for (const lane of this.lanes) lane.copyWithin(0, this.slack);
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

  save(): HistoryState {
    const lanes = this.lanes.map((lane) => lane.slice(this.oldest - this.offset, this.end));
    return { count: this.appended, breaks: [...this.breaks], lanes };
  }

  restore({ count, breaks, lanes }: HistoryState): void {
    const beyond = Math.max(0, count - this.capacity - 1);
    this.appended = count;
    this.slid = beyond - (beyond % this.slack);
    this.breaks = [...breaks];
    this.lanes.forEach((lane, c) => lane.set(lanes[c], this.oldest - this.offset));
  }
}
