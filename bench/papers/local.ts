import { mean } from '../../src/helpers/numeric.js';
import type { Recording } from '../data.js';
import { type Candidate, drive, type Rows, steps } from '../drive.js';
import { printTable } from '../measure.js';

const TRIALS = 7;
const AS_PUBLISHED = { neighbours: 10, taper: 1, level: 0, seam: 0, recency: 0 };
const WARP_AS_PUBLISHED = { ...AS_PUBLISHED, warpPenalty: 0, band: '100ms', carry: 'path' };

const ON_MAGNITUDE: Candidate[] = [
  { label: 'kNN, as published', model: 'knn-dtw-window', parameters: WARP_AS_PUBLISHED },
  { label: 'Clusters, as published', model: 'cluster', parameters: WARP_AS_PUBLISHED },
  { label: 'No transformation, as published', model: 'knn-euclid', parameters: AS_PUBLISHED },
];
const ON_AXES: Candidate[] = ['knn-dtw', 'knn-dtw-window', 'cluster', 'knn-euclid'].map((model) => ({
  label: `\`${model}\`, defaults, three axes`,
  model,
}));

/** The MAPE of the magnitude in each trial, in sets of seven that each span the recording. */
function trialSets(rows: Rows, input: Rows, candidate: Candidate): number[][] {
  const sets = 4;
  const spacing = Math.floor((rows.length - 3100) / (sets * TRIALS));
  const origins = steps(3000, 3000 + (sets * TRIALS - 1) * spacing, spacing);
  const errors = drive(input, candidate, origins).map(({ origin, magnitude }) =>
    mean(magnitude.map((value, step) => 100 * Math.abs(value / Math.hypot(...rows[origin + step]) - 1))),
  );
  return Array.from({ length: sets }, (_, set) => errors.filter((_error, i) => i % sets === set));
}

/** Kuznetsova and Strijov: the best and the mean of seven forecasts of a walk, 100 samples ahead. */
export function localForecasting(recordings: Recording[]): void {
  const walks = recordings.filter(({ name }) => name.startsWith('walk'));
  const rows = [...ON_MAGNITUDE, ...ON_AXES].map((candidate) => {
    const inputOf = (axes: Rows): Rows =>
      ON_AXES.includes(candidate) ? axes : axes.map((row) => [Math.hypot(...row)]);
    const sets = walks.flatMap((walk) => trialSets(walk.rows, inputOf(walk.rows), candidate));
    return {
      Method: candidate.label,
      'Best of 7, MAPE %': mean(sets.map((errors) => Math.min(...errors))),
      'Mean MAPE %': mean(sets.flat()),
    };
  });
  printTable(`Local forecasting, on ${walks.length} walks`, rows);
}
