import { lastValueFrom, of } from 'rxjs';
import { evaluateGait, normalize } from '../pipelines/index.js';
import type { GaitEvaluation } from '../src/analyses/gait/offer.js';
import { DEFAULT_MODELS } from '../src/models/table.js';
import { readRecordings, simulatedRecordings, simulatedRows } from './data.js';
import type { Rows } from './drive.js';
import { benchGaitReference } from './gait-reference.js';
import { FULL_HISTORY, STRETCH, timeLayers, TRIES, wholePipeline } from './layers.js';
import { printTable } from './measure.js';

function evaluated(rows: Rows): Promise<GaitEvaluation> {
  const batch = { stream: 'a', values: rows.flatMap((row, i) => [i / 100, ...row]) };
  return lastValueFrom(of(batch).pipe(normalize({ unit: 'g' }), evaluateGait()));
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

export async function benchGait(dataDir: string | undefined): Promise<void> {
  benchCost();
  await benchOwnScores(dataDir);
  if (dataDir) await benchGaitReference(dataDir);
}
