import { TRANSITION_CONCENTRATION } from './hdp.js';
import type { Observations } from './lines.js';
import { type BaseMeasure, StateStatistics } from './state-statistics.js';

export interface HiddenState {
  /** Its share of all lines. */
  weight: number;
  /** Of each feature of its lines, which are taken as independent and normal. */
  mean: Float64Array;
  variance: Float64Array;
  /** With the parameters integrated out they are Student's t instead, with so many degrees of freedom. */
  freedom: number;
  /** The chance of each state coming next. */
  next: Float64Array;
}

/** Renumbers labels from 0, in their order. */
export function withoutHoles(labels: readonly number[]): number[] {
  const used = [...new Set(labels)].sort((a, b) => a - b);
  return labels.map((label) => used.indexOf(label));
}

/** The states that labelled lines imply. Labels that no line has are left out. */
export function estimateStates(
  { features, follows }: Observations,
  labels: readonly number[],
  base: BaseMeasure,
): HiddenState[] {
  const indices = withoutHoles(labels);
  const used = [...new Set(indices)];
  const statistics = used.map(() => new StateStatistics(base));
  const counts = used.map(() => new Float64Array(used.length));
  indices.forEach((state, i) => {
    statistics[state].add(features[i]);
    if (follows[i]) counts[indices[i - 1]][state]++;
  });
  const weights = statistics.map(({ count }) => count / labels.length);
  return statistics.map(({ mean, variance, freedom }, k) => {
    const total = counts[k].reduce((sum, count) => sum + count, TRANSITION_CONCENTRATION);
    const next = counts[k].map((count, to) => (count + TRANSITION_CONCENTRATION * weights[to]) / total);
    return { weight: weights[k], mean, variance, freedom, next };
  });
}

/** The shortest and the longest line that a state is taken to emit. */
export function lengthsOf(
  { mean, variance }: HiddenState,
  longest: number,
): [shortest: number, longest: number] {
  const reach = 3.5 * Math.sqrt(variance[0]);
  return [Math.max(2, Math.floor(mean[0] - reach)), Math.min(longest, Math.ceil(mean[0] + reach))];
}
