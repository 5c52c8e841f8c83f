import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { lastValueFrom, of } from 'rxjs';
import { evaluateGait, normalize } from '../pipelines/index.js';
import type { GaitEvaluation } from '../src/analyses/gait/offer.js';
import { mean } from '../src/helpers/numeric.js';
import { DEFAULT_MODELS } from '../src/models/table.js';
import { readRecordings, readRows, simulatedRecordings, simulatedRows } from './data.js';
import type { Rows } from './drive.js';
import { FULL_HISTORY, STRETCH, timeLayers, TRIES, wholePipeline } from './layers.js';
import { printTable } from './measure.js';

/** The first seconds of a walk are needed to learn its rhythm. */
const LEARNING_SECONDS = 4;

function evaluated(rows: Rows, strikes?: number[]): Promise<GaitEvaluation> {
  const batch = { stream: 'a', values: rows.flatMap((row, i) => [i / 100, ...row]) };
  return lastValueFrom(of(batch).pipe(normalize({ unit: 'g' }), evaluateGait({ strikes })));
}

function benchCost(): void {
  // Beside the cheapest model, the analysis is not lost in the noise of the others.
  const [defaults, without, withGait] = timeLayers(
    [
      wholePipeline({ models: DEFAULT_MODELS, emit: ['status'] }),
      wholePipeline({ models: ['last'], emit: ['status'] }),
      wholePipeline({ models: ['last'], emit: ['status', 'gait'] }),
    ],
    simulatedRows(FULL_HISTORY + TRIES * STRETCH),
  );
  printTable('The cost of `gait`, with its JSON', [
    {
      'µs a sample': withGait - without,
      'The default models, µs': defaults,
      'Adds, %': (100 * (withGait - without)) / defaults,
    },
  ]);
}

async function benchOwnScores(dataDir: string | undefined): Promise<void> {
  const recordings = dataDir
    ? readRecordings(dataDir).filter(({ name }) => /^(walk|run)/.test(name))
    : simulatedRecordings();
  const rows = [];
  for (const { name, rows: samples } of recordings) {
    const { gait } = await evaluated(samples);
    if (!gait) continue;
    rows.push({
      Recording: name,
      Steps: `${gait.steps}`,
      'On time, %': 100 * (gait.onTime ?? 0),
      'Last stride, %': 100 * (gait.lastStride.onTime ?? 0),
      'Error, ms': 1000 * (gait.timingError ?? 0),
      'Last stride, ms': 1000 * (gait.lastStride.timingError ?? 0),
      'Coverage, %': 100 * (gait.coverage ?? 0),
    });
  }
  printTable('Announced footfalls against those later detected', rows);
}

/** `DATA_DIR/strikes/truth.json` gives each file's strikes, and the span of its turn. */
async function benchReference(dataDir: string): Promise<void> {
  const truth = JSON.parse(readFileSync(join(dataDir, 'strikes', 'truth.json'), 'utf8')) as Record<
    string,
    { strikes: number[]; turn: number[] }
  >;
  const rows = [];
  for (const place of ['back', 'foot']) {
    const scores = [];
    for (const [file, { strikes, turn }] of Object.entries(truth).filter(([name]) =>
      name.startsWith(place),
    )) {
      const wanted = strikes.filter(
        (t) => t >= strikes[0] + LEARNING_SECONDS && (t < turn[0] || t > turn[1]),
      );
      scores.push((await evaluated(readRows(join(dataDir, 'strikes', file)), wanted)).strikes);
    }
    const known = scores.filter((score) => score !== undefined);
    const pooled = (read: (score: (typeof known)[number]) => number | null): number =>
      mean(known.map((score) => (read(score) ?? 0) * score.scored)) / mean(known.map(({ scored }) => scored));
    rows.push({
      Sensor: place,
      Strikes: known.reduce((sum, { scored }) => sum + scored, 0),
      'On time, %': 100 * pooled(({ onTime }) => onTime),
      'Last stride, %': 100 * pooled(({ lastStride }) => lastStride.onTime),
      'In hindsight, %': 100 * pooled(({ hindsight }) => hindsight.onTime),
      'Error, ms': 1000 * pooled(({ timingError }) => timingError),
      'Coverage, %': 100 * pooled(({ coverage }) => coverage),
    });
  }
  printTable('Announced footfalls against reference heel strikes', rows);
}

export async function benchGait(dataDir: string | undefined): Promise<void> {
  benchCost();
  await benchOwnScores(dataDir);
  if (dataDir) await benchReference(dataDir);
}
