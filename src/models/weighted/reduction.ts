import { mean } from '../../helpers/numeric.js';

export type WeightKind = 'count' | 'area' | 'radius' | 'deviation';

/** A long series as one centre and one weight for each stretch that stays within a band of levels. */
export interface WeightedSeries {
  centres: number[];
  weights: number[];
  /** Points per segment. */
  meanLength: number;
}

export function levelCount(values: Float32Array, low: number, high: number): number {
  const average = mean(values);
  if (!(average > low && average < high)) return 1;
  const range = high - low;
  return (
    Math.ceil(Math.log10(values.length)) +
    Math.ceil(range / (high - average)) +
    Math.ceil(range / (average - low))
  );
}

function extremes(values: Float32Array, from: number, to: number): [low: number, high: number] {
  let low = values[from];
  let high = low;
  for (let i = from + 1; i < to; i++) {
    low = Math.min(low, values[i]);
    high = Math.max(high, values[i]);
  }
  return [low, high];
}

function weightOf(kind: WeightKind, values: Float32Array, from: number, to: number, centre: number): number {
  if (kind === 'count') return to - from;
  const [low, high] = extremes(values, from, to);
  if (kind === 'area') return (high - low) * (to - 1 - from);
  if (kind === 'radius') return Math.max(high - centre, centre - low) * (to - from);
  let deviations = 0;
  for (let i = from; i < to; i++) deviations += Math.abs(values[i] - centre);
  return deviations;
}

/** Later segments weigh more, and the largest weight is `1 / (1 + normaliser)`. */
export function reduceSeries(values: Float32Array, kind: WeightKind, normaliser: number): WeightedSeries {
  const [low, high] = extremes(values, 0, values.length);
  const levels = levelCount(values, low, high);
  const bandOf = (value: number): number =>
    Math.min(levels - 1, Math.floor((levels * (value - low)) / (high - low || 1)));
  const centres: number[] = [];
  const sizes: number[] = [];
  for (let from = 0, to = 1; from < values.length; from = to++) {
    const band = bandOf(values[from]);
    while (to < values.length && bandOf(values[to]) === band) to++;
    const centre = mean(values, from, to);
    centres.push(centre);
    sizes.push(weightOf(kind, values, from, to, centre));
  }
  // Three of the kinds give 0 for single points and flat stretches. If all are so, all count alike.
  const hasWeight = sizes.some((size) => size > 0);
  const ramped = sizes.map((size, j) => ((hasWeight ? size : 1) * (j + 1)) / sizes.length);
  const largest = ramped.reduce((a, b) => Math.max(a, b));
  const weights = ramped.map((weight) => weight / (largest * (1 + normaliser)));
  return { centres, weights, meanLength: values.length / centres.length };
}
