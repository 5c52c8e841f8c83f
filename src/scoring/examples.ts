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

/** The median is taken from an even sample of between this many forecasts and twice as many. */
const SAMPLE_SIZE = 50;
/** In g. It keeps the noise of a resting sensor from passing for the best or the worst. */
const STILLNESS = 0.01;

/** Keeps the best, the worst and a median forecast, against the flat line, in bounded memory. */
export class ExampleKeeper {
  private best: Example | undefined;
  private worst: Example | undefined;
  private sample: Example[] = [];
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
    const curves = (channels: readonly Float32Array[]): number[][] => axes.map((_, c) => [...channels[c]]);
    const example = {
      t,
      rank,
      mae: error / values,
      relativeError: flatError > 0 ? error / flatError : 1,
      past: curves(axes.map((axis) => axis.subarray(end - Math.min(unbroken, 3 * steps), end - steps))),
      truth: curves(truth),
      forecast: curves(prediction.channels),
      widths: curves(prediction.widths),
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
    return { best: this.best, median, worst: this.worst };
  }
}
