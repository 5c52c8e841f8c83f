import type { History } from '../signal/history.js';
import type { Outcome, Tally } from './prediction.js';

/** One forecast with all that is needed to draw it. Each list has a curve per axis. */
export interface Example {
  /** The time of the last sample that it saw. */
  t: number;
  /** Lower is better. */
  rank: number;
  mae: number;
  relativeError: number;
  past: number[][];
  truth: number[][];
  forecast: number[][];
  widths: number[][];
}

export interface Examples {
  best: Example;
  median: Example;
  worst: Example;
}

/** Its curves are end to end in one array, since a file may have hundreds of streams. */
type Kept = Pick<Example, 't' | 'rank' | 'mae' | 'relativeError'> & {
  values: Float32Array;
  lengths: number[][];
};

/** The median is taken from an even sample of between this many forecasts and twice as many. */
const SAMPLE_SIZE = 16;
/** In g. It keeps the noise of a resting sensor from passing for the best or the worst. */
const STILLNESS = 0.01;

/** Keeps the best, the worst and a median forecast, against the flat line, in bounded memory. */
export class ExampleKeeper {
  private best: Kept | undefined;
  private worst: Kept | undefined;
  private sample: Kept[] = [];
  private stride = 1;
  private seen = 0;

  /** The outcome's truth must be the history's newest samples. */
  offer(
    { prediction, truth }: Outcome,
    { error, flatError, values }: Tally,
    t: number,
    history: History,
  ): void {
    const rank = (error / values + STILLNESS) / (flatError / values + STILLNESS);
    const isSampled = this.seen++ % this.stride === 0;
    const isBest = !this.best || rank < this.best.rank;
    const isWorst = !this.worst || rank > this.worst.rank;
    if (!isSampled && !isBest && !isWorst) return;

    const { axes, end, unbroken } = history;
    const steps = truth[0].length;
    const past = axes.map((axis) => axis.subarray(end - Math.min(unbroken, 3 * steps), end - steps));
    const curves = [past, truth, prediction.channels, prediction.widths].map((channels) =>
      channels.slice(0, axes.length),
    );
    const example = {
      t,
      rank,
      mae: error / values,
      relativeError: flatError > 0 ? error / flatError : 1,
      ...packed(curves),
    };
    if (isBest) this.best = example;
    if (isWorst) this.worst = example;
    if (isSampled) this.sample.push(example);
    if (this.sample.length < 2 * SAMPLE_SIZE) return;
    this.sample = this.sample.filter((_, i) => i % 2 === 0);
    this.stride *= 2;
  }

  examples(): Examples | undefined {
    if (!this.best || !this.worst) return undefined;
    const median = this.sample.toSorted((a, b) => a.rank - b.rank)[this.sample.length >> 1];
    return { best: unpacked(this.best), median: unpacked(median), worst: unpacked(this.worst) };
  }
}

function packed(curves: Float32Array[][]): Pick<Kept, 'values' | 'lengths'> {
  const values = new Float32Array(curves.flat().reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const curve of curves.flat()) values.set(curve, (at += curve.length) - curve.length);
  return { values, lengths: curves.map((axes) => axes.map(({ length }) => length)) };
}

function unpacked({ values, lengths, ...figures }: Kept): Example {
  let at = 0;
  const [past, truth, forecast, widths] = lengths.map((axes) =>
    axes.map((length) => Array.from(values.subarray(at, (at += length)))),
  );
  return { ...figures, past, truth, forecast, widths };
}
