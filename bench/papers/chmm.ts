import { fitLine } from '../../src/models/baselines/linear.js';
import { LineFitter } from '../../src/models/chmm/lines.js';
import { segmentBottomUp } from '../../src/models/chmm/segmentation.js';
import { finish } from '../../src/models/refit.js';
import { mean } from '../../src/helpers/numeric.js';
import { type Candidate, drive, steps, type Trial } from '../drive.js';
import { printTable } from '../measure.js';

/** By then `chmm` has finished its first fit. */
const AS_PUBLISHED = {
  emission: 'slope',
  sequels: 'carried',
  guard: false,
  residuals: false,
  integrated: true,
  refinements: 2,
};
const EARLIEST_ORIGIN = 800;
const HORIZON = 70;
const VALUE_STEPS = [1, 5, 10, 20, 30, 40];
const SLOPE_STEPS = [1, 5, 10, 20];
const TREND_STEPS = [10, 20, 30, 40, 50];
const TREND_WINDOW = 20;

interface Entry extends Candidate {
  /** k in the paper's AIC. */
  freeParameters: number;
  trials: Trial[];
}

function relativeError(series: number[], trials: Trial[], step: number): number {
  return (
    100 * mean(trials.map(({ origin, axes }) => Math.abs(axes[0][step - 1] / series[origin + step - 1] - 1)))
  );
}

/** The slope of the line that each point falls in, when the whole series is cut into lines of 8 on average. */
function trueSlopes(series: number[]): Float32Array {
  const fitter = new LineFitter([Float32Array.from(series)], 'slope');
  const limits = { tolerance: 0, longest: 30, mostLines: series.length / 8 };
  const slopes = new Float32Array(series.length);
  for (const { from, to } of finish(segmentBottomUp(fitter, [{ from: 0, to: series.length }], limits))
    .lines) {
    slopes.fill(fitLine(series, from, to).slope, from, to);
  }
  return slopes;
}

function slopeMeasures(
  slopes: Float32Array,
  { label, trials, freeParameters }: Entry,
  ahead: number,
): Record<string, string | number> {
  const pairs = trials.flatMap(({ origin, axes: [values] }) =>
    steps(0, ahead - 1, 1).map((step) => [slopes[origin + step], values[step + 1] - values[step]]),
  );
  const errors = pairs.map(([actual, forecast]) => actual - forecast);
  const meanSquare = mean(errors.map((error) => error * error));
  return {
    Method: label,
    Steps: ahead,
    ME: mean(errors),
    MAD: mean(errors.map(Math.abs)),
    MRE: mean(errors.map(Math.abs)) / mean(pairs.map(([actual]) => Math.abs(actual))),
    RMSE: Math.sqrt(meanSquare),
    AIC: (2 * freeParameters) / ahead + Math.log(ahead * meanSquare),
  };
}

/** Summed before dividing, since single slopes near zero would swamp a mean of ratios. */
function trendError(series: number[], trials: Trial[], ahead: number): number {
  const actual = trials.map(
    ({ origin }) => fitLine(series, origin + ahead, origin + ahead + TREND_WINDOW).slope,
  );
  const misses = trials.map(({ axes }, i) =>
    Math.abs(fitLine(axes[0], ahead, ahead + TREND_WINDOW).slope - actual[i]),
  );
  return mean(misses) / mean(actual.map(Math.abs));
}

/** Zhang, Ouyang and Wu: CHMM, fitted on the last tenth of the series, against regression and a Kalman filter. */
export function chmmAgainstRivals(name: string, series: number[]): void {
  const rows = series.map((value) => [value]);
  const tenth = Math.round(series.length / 10);
  const run = (candidate: Candidate, origins: number[]): Trial[] =>
    drive(rows, candidate, origins, { horizon: HORIZON / 100 });
  const testOrigins = steps(
    Math.max(2 * tenth, EARLIEST_ORIGIN),
    series.length - HORIZON,
    Math.ceil(series.length / 1000) | 1,
  );
  const enter = (candidate: Candidate, freeParameters: number): Entry => ({
    ...candidate,
    freeParameters,
    trials: run(candidate, testOrigins),
  });
  // The rivals get their best settings, chosen on the part before the test.
  const tuned = (label: string, model: string, grid: object[]): Candidate => {
    const scored = grid.map((parameters) => {
      const trials = run({ label, model, parameters }, steps(tenth, 2 * tenth - HORIZON, 7));
      return { parameters, error: mean(VALUE_STEPS.map((step) => relativeError(series, trials, step))) };
    });
    return { label, model, parameters: scored.sort((a, b) => a.error - b.error)[0].parameters };
  };
  const noises = [0.01, 1, 100].flatMap((levelNoise) =>
    [1e-6, 1e-3, 1].map((trendNoise) => ({ levelNoise, trendNoise })),
  );
  const fitting = { window: tenth / 100, refit: tenth / 400 };
  const published = { ...fitting, ...AS_PUBLISHED };
  const entries = [
    enter({ label: 'CHMM, as published', model: 'chmm', parameters: published }, 4),
    enter({ label: '`chmm`, defaults', model: 'chmm', parameters: fitting }, 4),
    enter(
      tuned(
        'Linear regression',
        'linear',
        [0.05, 0.1, 0.2, 0.5, 1, 2].map((window) => ({ window })),
      ),
      1,
    ),
    enter(
      tuned(
        'Kalman, level and trend',
        'kalman',
        noises.map((noise) => ({ ...noise, harmonics: 0 })),
      ),
      3,
    ),
    enter(
      tuned(
        '`kalman`, with harmonics',
        'kalman',
        noises.map((noise) => ({ ...noise, periodMemory: 10 })),
      ),
      3,
    ),
  ];
  const byStep = (list: number[], measure: (step: number) => number): Record<string, number> =>
    Object.fromEntries(list.map((step) => [`${step} ahead`, measure(step)]));
  printTable(
    `${name}: mean relative error of the values, %`,
    entries.map(({ label, trials }) => ({
      Method: label,
      ...byStep(VALUE_STEPS, (step) => relativeError(series, trials, step)),
    })),
  );
  const slopes = trueSlopes(series);
  printTable(
    `${name}: errors of the slopes`,
    SLOPE_STEPS.flatMap((ahead) => entries.map((entry) => slopeMeasures(slopes, entry, ahead))),
  );
  const refinementRows = entries.slice(0, 2).flatMap((entry) => {
    const before = enter(
      { ...entry, label: `${entry.label}, unrefined`, parameters: { ...entry.parameters, refinements: 0 } },
      4,
    );
    return [before, entry].map(({ label, trials }) => ({
      Method: label,
      ...byStep(TREND_STEPS, (step) => trendError(series, trials, step)),
    }));
  });
  printTable(
    `${name}: relative error of the slope over ${TREND_WINDOW} steps, before and after refinement`,
    refinementRows,
  );
}
