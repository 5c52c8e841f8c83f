/** A kernel reaches this many standard deviations to either side. */
const REACH = 2.5;

/** A Gaussian window, to smooth a signal or to take its smoothed slope. Lengths and positions are in samples. */
export class Gaussian {
  readonly reach: number;
  private readonly weights: Float64Array;

  constructor(readonly deviation: number) {
    this.reach = Math.max(1, Math.round(REACH * deviation));
    const bell = Float64Array.from({ length: 2 * this.reach + 1 }, (_, i) =>
      Math.exp(-(((i - this.reach) / deviation) ** 2) / 2),
    );
    const total = bell.reduce((sum, weight) => sum + weight);
    this.weights = bell.map((weight) => weight / total);
  }

  smooth(values: ArrayLike<number>, at: number): number {
    const { weights, reach } = this;
    let sum = 0;
    for (let i = 0; i < weights.length; i++) sum += weights[i] * values[at - reach + i];
    return sum;
  }

  /** In proportion to the slope. */
  slope(values: ArrayLike<number>, at: number): number {
    const { weights, reach } = this;
    let sum = 0;
    for (let i = 1; i <= reach; i++) sum += i * weights[reach + i] * (values[at + i] - values[at - i]);
    return sum;
  }
}

/** Where `value` is greatest from `from` to `to`, with a fraction from the parabola through the best three. */
export function peakOf(value: (at: number) => number, from: number, to: number): number {
  const values = Array.from({ length: Math.max(1, to - from + 1) }, (_, i) => value(from + i));
  const best = values.indexOf(Math.max(...values));
  if (best <= 0 || best === values.length - 1) return from + Math.max(0, best);
  const [before, at, after] = values.slice(best - 1, best + 2);
  return from + best + (before - after) / (2 * (before + after - 2 * at));
}
