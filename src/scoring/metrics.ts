import type { ModelDetail } from '../models/forecaster.js';
import { addTally, emptyTally, type Outcome, type Tally, tallyOf } from './prediction.js';

/** Sums over scored forecasts. They are plain data, and those of several recordings can be added. */
export interface Totals extends Tally {
  forecasts: number;
  squaredError: number;
  /** Of the magnitude: the sum of its relative errors. */
  relativeMagnitudeError: number;
  width: number;
  errorByStep: number[];
  flatErrorByStep: number[];
}

export interface Metrics {
  /** Forecasts that were scored. */
  forecasts: number;
  /** Mean absolute and root-mean-square error over the axes, in g. */
  mae: number;
  rmse: number;
  /** Mean absolute percentage error of the magnitude. */
  mape: number;
  /** Against a flat line at the mean of the last 2 s. It is null where that line has no error. */
  relativeError: number | null;
  /** The share of true values within the band, and the band's mean width in g. */
  coverage: number;
  bandWidth: number;
  /** The MAE at each step ahead, and the flat line's. */
  errorByStep: number[];
  flatErrorByStep: number[];
}

/** In g. In free fall the magnitude is near zero, and a percentage of it means nothing. */
const LEAST_MAGNITUDE = 1e-3;
const SUMS = ['forecasts', 'squaredError', 'relativeMagnitudeError', 'width'] as const;

export function emptyTotals(): Totals {
  const sums = { forecasts: 0, squaredError: 0, relativeMagnitudeError: 0, width: 0 };
  return { ...emptyTally(), ...sums, errorByStep: [], flatErrorByStep: [] };
}

export function totalsOf(outcome: Outcome): Totals {
  const { channels, widths, flat } = outcome.prediction;
  const { truth } = outcome;
  const totals = { ...emptyTotals(), ...tallyOf(outcome), forecasts: 1 };
  const magnitude = flat.length;
  for (let step = 0; step < truth[0].length; step++) {
    let error = 0;
    let flatError = 0;
    for (let c = 0; c < flat.length; c++) {
      const miss = channels[c][step] - truth[c][step];
      error += Math.abs(miss);
      flatError += Math.abs(flat[c] - truth[c][step]);
      totals.squaredError += miss * miss;
      totals.width += 2 * widths[c][step];
    }
    totals.errorByStep.push(error);
    totals.flatErrorByStep.push(flatError);
    const size = truth[magnitude][step];
    totals.relativeMagnitudeError +=
      Math.abs(channels[magnitude][step] - size) / Math.max(LEAST_MAGNITUDE, size);
  }
  return totals;
}

export function addTotals(total: Totals, part: Totals): Totals {
  addTally(total, part);
  for (const name of SUMS) total[name] += part[name];
  for (const name of ['errorByStep', 'flatErrorByStep'] as const) {
    const sums = total[name];
    for (const [step, error] of part[name].entries()) sums[step] = (sums[step] ?? 0) + error;
  }
  return total;
}

export function metricsOf(totals: Totals): Metrics {
  const { forecasts, values, error, flatError } = totals;
  const steps = totals.errorByStep.length;
  const perStep = (sums: number[]): number[] => sums.map((sum) => (sum * steps) / values);
  return {
    forecasts,
    mae: error / values,
    rmse: Math.sqrt(totals.squaredError / values),
    mape: (100 * totals.relativeMagnitudeError) / (forecasts * steps),
    relativeError: flatError > 0 ? error / flatError : null,
    coverage: totals.inside / values,
    bandWidth: totals.width / values,
    errorByStep: perStep(totals.errorByStep),
    flatErrorByStep: perStep(totals.flatErrorByStep),
  };
}

/** The metrics of several recordings. The relative error is their geometric mean, so that a loud one does not rule it. */
export function pooledMetrics(parts: readonly Totals[]): Metrics {
  const logs = parts
    .filter(({ flatError }) => flatError > 0)
    .map(({ error, flatError }) => Math.log(error / flatError));
  const relativeError = logs.length > 0 ? Math.exp(logs.reduce((sum, log) => sum + log) / logs.length) : null;
  return { ...metricsOf(parts.reduce(addTotals, emptyTotals())), relativeError };
}

/** A model's entry in `status`. */
export interface ModelStatus extends ModelDetail {
  forecasts: number;
  /** Forecasts whose whole truth has arrived. */
  scored: number;
  /** Their mean absolute error over the axes, in g. */
  error: number | null;
  /** That error divided by the error of a flat line at the mean of the last 2 s. */
  relativeError: number | null;
  /** The share of their values that lay within the band. */
  coverage: number | null;
  /** The same three over the last 10 s or so. */
  recentError: number | null;
  recentRelativeError: number | null;
  recentCoverage: number | null;
}
