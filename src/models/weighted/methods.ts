import { mean } from '../../helpers/numeric.js';
import type { WeightedSeries } from './reduction.js';

/** The centre that is expected `ahead` segments on, from 1. */
export type Extrapolation = (ahead: number) => number;

export type Form = 'additive' | 'multiplicative';

/** Over the last `segments` segments. */
export function weightedAverage({ centres, weights }: WeightedSeries, segments: number): Extrapolation {
  const from = Math.max(0, centres.length - segments);
  let sum = 0;
  let total = 0;
  for (let i = from; i < centres.length; i++) {
    sum += centres[i] * weights[i];
    total += weights[i];
  }
  const level = total > 0 ? sum / total : mean(centres, from);
  return () => level;
}

/** Ratios mean nothing where a series reaches zero, so signed data is always taken additively. */
function formFor(centres: number[], wanted: Form): Form {
  return centres.every((centre) => centre > 0) ? wanted : 'additive';
}

export function weightedGrowth({ centres, weights }: WeightedSeries, form: Form): Extrapolation {
  const last = centres[centres.length - 1];
  if (centres.length < 2) return () => last;
  const isAdditive = formFor(centres, form) === 'additive';
  let growth = isAdditive ? centres[1] - centres[0] : centres[1] / centres[0];
  let totalWeight = weights[0] + weights[1];
  for (let i = 2; i < centres.length; i++) {
    const change = (weights[i] - weights[i - 1]) / 2;
    totalWeight += weights[i];
    const meanWeight = totalWeight / (i + 1);
    growth = isAdditive
      ? growth * (1 - change) * meanWeight + (centres[i] - centres[i - 1]) * (1 - meanWeight) * change
      : growth * (1 - change) + (centres[i] / centres[i - 1]) * change;
  }
  return isAdditive ? (ahead): number => last + ahead * growth : (ahead): number => last * growth ** ahead;
}

export interface Smoothing {
  alpha: number;
  beta: number;
  gamma: number;
  /** In segments. 0 gives Holt's method, with no season. */
  season: number;
  form: Form;
}

export interface Smoothed {
  extrapolate: Extrapolation;
  /** The sum of the squared errors one segment ahead. */
  squaredError: number;
}

/** Holt's and Holt-Winters' methods. Without weights they are the textbook's. */
export function smooth(centres: number[], weights: number[] | undefined, smoothing: Smoothing): Smoothed {
  const { alpha, beta, gamma } = smoothing;
  const season = centres.length >= 2 * smoothing.season ? smoothing.season : 0;
  const isAdditive = season === 0 || formFor(centres, smoothing.form) === 'additive';
  const join = (level: number, index: number): number => (isAdditive ? level + index : level * index);
  const part = (value: number, from: number): number => (isAdditive ? value - from : value / from);
  const indices = season === 0 ? [0] : firstIndices(centres, season, part);
  const lag = Math.max(1, season);
  let level = part(centres[0], indices[0]);
  let trend = centres.length < 2 ? 0 : (mean(centres, lag, 2 * lag) - mean(centres, 0, lag)) / lag;
  let squaredError = 0;
  for (let t = 1; t < centres.length; t++) {
    const index = indices[t % lag];
    const before = level;
    squaredError += (centres[t] - join(level + trend, index)) ** 2;
    level = alpha * part(centres[t], index) + (1 - alpha) * (level + trend);
    const inertia = weights ? (weights[t] + weights[t - 1]) / 2 : undefined;
    trend = beta * (level - before) * (1 - (inertia ?? 0)) + (1 - beta) * (inertia ?? 1) * trend;
    if (season > 0) indices[t % lag] = gamma * part(centres[t], level) + (1 - gamma) * index;
  }
  const extrapolate = (ahead: number): number =>
    join(level + ahead * trend, indices[(centres.length - 1 + ahead) % lag]);
  return { extrapolate, squaredError };
}

/** Each place in the season against its season's mean, averaged over the whole seasons. */
function firstIndices(
  centres: number[],
  season: number,
  part: (value: number, from: number) => number,
): number[] {
  const seasons = Math.floor(centres.length / season);
  const indices = Array.from({ length: season }, () => 0);
  for (let start = 0; start < seasons * season; start += season) {
    const level = mean(centres, start, start + season);
    for (let i = 0; i < season; i++) indices[i] += part(centres[start + i], level) / seasons;
  }
  return indices;
}
