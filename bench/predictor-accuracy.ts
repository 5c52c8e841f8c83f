import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { createPredictor } from '../pipelines/index.js';
import { geometricMean, mean } from '../src/helpers/numeric.js';
import { readRows, simulatedRecordings } from './data.js';
import type { Rows } from './drive.js';
import { printTable } from './measure.js';

const LEADS = [2, 5, 10, 20];
const SCORED = { from: 2000, length: 6000 };
/** The first two were used to design the predictor, and the others were not. */
const GROUPS: [name: string, folder: string, files: RegExp][] = [
  ['Walks and runs', 'recordings', /^(walk|run)/],
  ['Stop-and-go movement', 'recordings', /^mixed/],
  ['Other walks', 'rests', /^walk/],
  ['Standing', 'rests', /^stand/],
  ['Walks with freezes', 'freezes', /^mixed/],
];

/** A tenth of the time is lost, in holes of 30 to 570 ms. */
function isLost(i: number): boolean {
  return i >= 300 && i % 300 < 3 + 6 * (Math.floor(i / 300) % 10);
}

/** For each lead: the error over that of holding the last reading that came, and the share of values in the band. */
function score(rows: Rows, isLossy: boolean): { ratio: number; coverage: number }[] {
  const predictor = createPredictor({ unit: 'g', timeUnit: 'ms' });
  const sums = LEADS.map(() => ({ error: 0, held: 0, inside: 0, values: 0 }));
  let last = rows[0];
  for (let i = 0; i < rows.length - Math.max(...LEADS); i++) {
    if (!isLossy || !isLost(i)) {
      last = rows[i];
      predictor.push({ t: 10 * i, x: last[0], y: last[1], z: last[2] });
    }
    LEADS.forEach((lead, l) => {
      const value = predictor.at(10 * (i + lead));
      (['x', 'y', 'z'] as const).forEach((axis, c) => {
        const truth = rows[i + lead][c];
        sums[l].error += Math.abs(value[axis] - truth);
        sums[l].held += Math.abs(last[c] - truth);
        sums[l].inside += Number(value.lower[axis] <= truth && truth <= value.upper[axis]);
        sums[l].values++;
      });
    });
  }
  return sums.map(({ error, held, inside, values }) => ({ ratio: error / held, coverage: inside / values }));
}

function groupsIn(dataDir: string | undefined): [string, Rows[]][] {
  if (!dataDir) return [['Simulated walks', simulatedRecordings().map(({ rows }) => rows)]];
  return GROUPS.map(([name, folder, files]) => {
    const names = readdirSync(join(dataDir, folder)).filter((file) => files.test(file));
    return [name, names.map((file) => readRows(join(dataDir, folder, file)))];
  });
}

export function benchPredictorAccuracy(dataDir: string | undefined): void {
  const rows = groupsIn(dataDir).map(([name, recordings]) => {
    const pieces = recordings.map((all) => all.slice(SCORED.from, SCORED.from + SCORED.length));
    const [clean, lossy] = [false, true].map((isLossy) => pieces.map((piece) => score(piece, isLossy)));
    const byLead = LEADS.map((lead, l) => [
      `${10 * lead} ms`,
      geometricMean(clean.map((own) => own[l].ratio)),
    ]);
    return {
      Movement: name,
      Recordings: recordings.length,
      ...Object.fromEntries(byLead),
      'All leads': geometricMean(clean.flat().map(({ ratio }) => ratio)),
      'Lossy link': geometricMean(lossy.flat().map(({ ratio }) => ratio)),
      Worst: Math.max(...[...clean, ...lossy].flat().map(({ ratio }) => ratio)),
      'Coverage, %': 100 * mean(clean.flat().map(({ coverage }) => coverage)),
    };
  });
  printTable("The predictor's error over that of holding the last reading", rows);
}
