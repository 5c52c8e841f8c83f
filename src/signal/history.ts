import { createChannels } from '../helpers/numeric.js';
import type { Part } from '../state/checkpoint.js';
import { type HistoryState, historyStateOf, type RunStart } from './history-state.js';

/** Consecutive samples with no break among them, from `from` up to, but without, `to`. */
export interface Run {
  from: number;
  to: number;
}

/** Chooses the positions to forget, in order and without overlap: at least `excess` of them, and never the newest. */
export type Retention = (history: History, excess: number) => Run[];

const FORGET_OLDEST: Retention = (_history, excess) => (excess > 0 ? [{ from: 0, to: excess }] : []);
const FORGET_NOTHING: Retention = () => [];

export const HISTORY_VERSION = 2;

/**
 * What a stream remembers of its samples: runs of them, oldest first and end to end in one array for each channel, so
 * that every window is contiguous. The arrays have some slack beyond `capacity`. Each time that this could be used up,
 * the retention chooses stretches to cut out, and what is left moves down.
 */
export class History implements Part {
  readonly stateVersion: number = HISTORY_VERSION;
  /** One array per axis, then one for the magnitude. */
  readonly channels: readonly Float32Array[];
  readonly axes: readonly Float32Array[];
  readonly magnitude: Float32Array;
  /** How many samples the stream has had. */
  count = 0;
  /** The position in the arrays just past the newest sample. */
  end = 0;
  /** It changes whenever samples move to other positions. */
  revision = 0;
  private starts: RunStart[] = [{ position: 0, sample: 0 }];
  private lastCuts: { cuts: readonly Run[]; end: number } = { cuts: [], end: 0 };
  private readonly slack: number;

  constructor(
    axes: number,
    readonly capacity: number,
    private readonly retention: Retention = FORGET_OLDEST,
  ) {
    this.slack = Math.max(16, capacity >> 4);
    this.channels = createChannels(axes + 1, capacity + this.slack);
    this.axes = this.channels.slice(0, axes);
    this.magnitude = this.channels[axes];
  }

  /** Added to a position, it gives the sample's number, as far back as nothing has been cut out. */
  get offset(): number {
    return this.count - this.end;
  }

  /** How many of the kept samples have come since the last break or cut. */
  get unbroken(): number {
    return this.end - this.starts[this.starts.length - 1].position;
  }

  append(sample: ArrayLike<number>): void {
    if (this.count % this.slack === 0 || this.end === this.magnitude.length)
      this.cut(this.retention(this, this.end - this.capacity));
    this.count++;
    const at = this.end++;
    let squares = 0;
    for (let c = 0; c < this.axes.length; c++) {
      this.axes[c][at] = sample[c];
      squares += sample[c] * sample[c];
    }
    this.magnitude[at] = Math.sqrt(squares);
  }

  /** The next sample does not join on to the last. */
  interrupt(): void {
    if (this.unbroken > 0) this.starts.push({ position: this.end, sample: this.count });
  }

  /** The kept samples by position, oldest first. The last run is the present one, and is empty just after a break. */
  runs(): Run[] {
    const { starts, end } = this;
    return starts.map(({ position }, i) => ({ from: position, to: starts[i + 1]?.position ?? end }));
  }

  /** The number of the sample at a position, counted from the stream's first. */
  numberAt(position: number): number {
    const start = this.starts.findLast((run) => run.position <= position) ?? this.starts[0];
    return start.sample + position - start.position;
  }

  /** Does to an array that has an element for each position what the latest revision did to the samples. */
  follow(array: Float32Array | Uint8Array): void {
    const { cuts, end } = this.lastCuts;
    let removed = 0;
    cuts.forEach(({ from, to }, i) => {
      removed += to - from;
      array.copyWithin(to - removed, to, cuts[i + 1]?.from ?? end);
    });
  }

  /** Where a position from before the latest revision is now. One that was cut out gives the next that was not. */
  moved(position: number): number {
    const below = ({ from, to }: Run): number => Math.max(0, Math.min(to, position) - from);
    return this.lastCuts.cuts.reduce((left, cut) => left - below(cut), position);
  }

  save(): HistoryState {
    return this.stateUpTo(this.end);
  }

  /** It takes as many of the newest samples as it has room for, and they keep their numbers. */
  restore(saved: unknown): void {
    const { count, starts, channels } = historyStateOf(saved, this.channels.length);
    const surplus = Math.max(0, channels[0].length - this.magnitude.length);
    this.count = count;
    this.end = channels[0].length;
    this.starts = starts.map((start) => ({ ...start }));
    this.cut(FORGET_OLDEST(this, surplus));
    this.channels.forEach((channel, c) => channel.set(channels[c].subarray(surplus)));
  }

  /** A copy that ends at a position, to replay the rest into. It forgets nothing, so that its positions stay these. */
  rewoundTo(position: number): History {
    const past = new History(this.axes.length, this.capacity, FORGET_NOTHING);
    past.restore(this.stateUpTo(position));
    return past;
  }

  /** Takes the next sample of the history that it was rewound from. Before it comes `onBreak`, if it begins a run. */
  replayFrom(original: History, onBreak: () => void, sample: Float32Array): void {
    const start = original.starts[this.starts.length];
    if (start?.position === this.end) {
      this.starts.push({ ...start });
      this.count = start.sample;
      onBreak();
    }
    for (let c = 0; c < sample.length; c++) sample[c] = original.axes[c][this.end];
    this.append(sample);
  }

  private stateUpTo(end: number): HistoryState {
    const starts = this.starts.filter(({ position }) => position <= end).map((start) => ({ ...start }));
    return {
      count: this.numberAt(end),
      starts,
      channels: this.channels.map((values) => values.slice(0, end)),
    };
  }

  private cut(cuts: readonly Run[]): void {
    if (cuts.length === 0) return;
    const isCut = (position: number): boolean =>
      cuts.some(({ from, to }) => position >= from && position < to);
    const positions = new Set([...this.starts.map(({ position }) => position), ...cuts.map(({ to }) => to)]);
    const kept = [...positions].filter((position) => !isCut(position)).sort((a, b) => a - b);
    this.lastCuts = { cuts, end: this.end };
    this.starts = kept.map((position) => ({
      position: this.moved(position),
      sample: this.numberAt(position),
    }));
    this.end = this.moved(this.end);
    for (const channel of this.channels) this.follow(channel);
    this.revision++;
  }
}
