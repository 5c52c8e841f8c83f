// The gait analysis against the heel strikes and step counts that come with public recordings.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { lastValueFrom } from 'rxjs';
import { fromFile } from '../adapters/transports/file/index.js';
import { evaluateGait, normalize } from '../pipelines/index.js';
import type { GaitEvaluation, StrikeScore } from '../src/analyses/gait/offer.js';
import { clamp, mean } from '../src/helpers/numeric.js';
import { printTable } from './measure.js';

/** An entry of a `truth.json`. `strikes` are those that the sensor feels, and `either` those of both feet. */
interface Truth {
  strikes?: number[];
  either?: number[];
  steps?: number;
  turn?: [from: number, to: number];
}

interface Trial extends Truth {
  path: string;
}

/** A folder of `DATA_DIR`, and how the names of the wanted files begin. */
type Selection = [folder: string, beginning: RegExp];

const TIMED: Record<string, Selection> = {
  'Laboratory, back': ['strikes', /^back/],
  'Laboratory, foot': ['strikes', /^foot/],
  'After a stroke, back': ['life/stroke', /^back/],
  'After a stroke, shin': ['life/stroke', /^shin/],
  'After a stroke, foot': ['life/stroke', /^foot/],
  'Severe MS, back': ['life/slow', /^/],
  'Daily life, back': ['life/daily', /^/],
};
const COUNTED: Record<string, Selection> = {
  'After a stroke': ['life/stroke', /^/],
  'Severe MS': ['life/slow', /^/],
  Walking: ['life/sports', /^walk/],
  Running: ['life/sports', /^run/],
  Stairs: ['life/feet', /^/],
  'Walking, with a watch': ['life/wrist', /^walk/],
  'Housework, with a watch': ['life/wrist', /^housework/],
};
const STEPLESS: Record<string, Selection> = {
  Cycling: ['life/sports', /^bike/],
  Rowing: ['life/sports', /^row/],
  'In a lift': ['life/sports', /^lift/],
  Driving: ['life/wrist', /^drive/],
  'At a desk': ['life/wrist', /^desk/],
};

/** The first seconds of a long walk are needed to learn its rhythm. The bouts of daily life have none to spare. */
const LEARNING_SECONDS = 4;
const LARGEST_OFFSET = 0.08;

function trialsOf(dataDir: string, [folder, beginning]: Selection): Trial[] {
  const text = readFileSync(join(dataDir, folder, 'truth.json'), 'utf8');
  return Object.entries(JSON.parse(text) as Record<string, Truth>)
    .filter(([name]) => beginning.test(name))
    .map(([name, truth]) => ({ ...truth, path: join(dataDir, folder, name) }));
}

function evaluated({ path }: Trial, strikes?: number[]): Promise<GaitEvaluation> {
  return lastValueFrom(
    fromFile(path).pipe(normalize({ unit: 'g', timeUnit: 's' }), evaluateGait({ strikes })),
  );
}

/** As it is, and with the reference moved by the recording's constant offset. */
async function scoresOf(trial: Trial): Promise<Record<'plain' | 'moved', StrikeScore>> {
  const { strikes = [], turn = [0, 0], path } = trial;
  const first = strikes[0] + (dirname(path).endsWith('daily') ? 0 : LEARNING_SECONDS);
  const wanted = strikes.filter((t) => t >= first && (t < turn[0] || t > turn[1]));
  const scoreAt = async (offset: number): Promise<StrikeScore> => {
    const moved = wanted.map((t) => t + offset);
    return (await evaluated(trial, moved)).strikes as StrikeScore;
  };
  const plain = await scoreAt(0);
  return { plain, moved: await scoreAt(clamp(plain.offset ?? 0, -LARGEST_OFFSET, LARGEST_OFFSET)) };
}

async function timing(trials: Trial[]): Promise<Record<string, number | string>> {
  const scores = await Promise.all(trials.map(scoresOf));
  const strikes = scores.reduce((sum, { plain }) => sum + plain.scored, 0);
  const pooled = (read: (score: StrikeScore) => number | null, which: 'plain' | 'moved' = 'plain'): number =>
    scores.reduce((sum, { [which]: score }) => sum + (read(score) ?? 0) * score.scored, 0) / strikes;
  return {
    Strikes: `${strikes}`,
    'On time, %': 100 * pooled(({ onTime }) => onTime),
    'Without the offset, %': 100 * pooled(({ onTime }) => onTime, 'moved'),
    'Last stride, %': 100 * pooled(({ lastStride }) => lastStride.onTime),
    'In hindsight, %': 100 * pooled(({ hindsight }) => hindsight.onTime),
    'Coverage, %': 100 * pooled(({ coverage }) => coverage),
  };
}

async function counting(trials: Trial[]): Promise<Record<string, number | string>> {
  const errorOf = async (trial: Trial): Promise<number> => {
    const truth = trial.steps ?? (trial.either ?? trial.strikes ?? []).length;
    return Math.abs(((await evaluated(trial)).gait?.steps ?? 0) / truth - 1);
  };
  const errors = await Promise.all(trials.map(errorOf));
  return {
    Recordings: `${trials.length}`,
    'Mean error, %': 100 * mean(errors),
    'Worst, %': 100 * Math.max(...errors),
  };
}

async function falseSteps(trials: Trial[]): Promise<Record<string, number | string>> {
  const secondsOf = ({ path }: Trial): number =>
    Number.parseFloat(readFileSync(path, 'utf8').trim().split('\n').at(-1) ?? '');
  const steps = await Promise.all(trials.map(async (trial) => (await evaluated(trial)).gait?.steps ?? 0));
  return {
    Recordings: `${trials.length}`,
    'Steps a minute': (60 * mean(steps)) / mean(trials.map(secondsOf)),
  };
}

export async function benchGaitReference(dataDir: string): Promise<void> {
  const tables = [
    { title: 'Announced footfalls against reference heel strikes', groups: TIMED, measure: timing },
    { title: 'Steps against reference counts', groups: COUNTED, measure: counting },
    { title: 'Steps where nobody takes one', groups: STEPLESS, measure: falseSteps },
  ];
  for (const { title, groups, measure } of tables) {
    const rows = [];
    for (const [name, selection] of Object.entries(groups))
      rows.push({ Group: name, ...(await measure(trialsOf(dataDir, selection))) });
    printTable(title, rows);
  }
}
