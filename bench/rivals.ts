import { readFileSync } from 'node:fs';
import { clamp, geometricMean, mean } from '../src/helpers/numeric.js';
import { resolveParameters } from '../src/helpers/parameters.js';
import { PERIOD_PARAMETERS, PeriodFinder } from '../src/models/baselines/period.js';
import { History } from '../src/signal/history.js';
import type { Recording } from './data.js';
import { drive, relativeError, type Rows, steps } from './drive.js';
import { cpuMicros, printTable } from './measure.js';
import * as ets from '@bsull/augurs/ets';
import * as mstl from '@bsull/augurs/mstl';
import * as seasons from '@bsull/augurs/seasons';
import Arima from 'arima';

const HORIZON = 100;
const FIRST_ORIGIN = 3000;
/** Of each recording. A rival takes up to a third of a second for one. */
const ORIGINS = 10;
const LONGEST_PAST = 1000;

/** Forecasts one axis from its last 10 s. */
type Rival = (past: number[], period: number) => ArrayLike<number>;

/** By origin, then axis. Undefined where the model failed. */
type Forecasts = (ArrayLike<number> | undefined)[][];

interface Result {
  forecasts: Forecasts;
  microsEach: number;
}

function augurs(model: mstl.MSTL | ets.AutoETS, past: number[]): number[] {
  try {
    model.fit(past);
    return model.predict(HORIZON).point;
  } finally {
    model.free();
  }
}

function arima(options: ConstructorParameters<typeof Arima>[0], past: number[]): number[] {
  // Its C code prints each step that its optimiser dislikes, which would bury the tables.
  const write = process.stdout.write.bind(process.stdout);
  process.stdout.write = () => true;
  try {
    const model = new Arima(options).train(past);
    const [points] = model.predict(HORIZON);
    model.destroy();
    return points;
  } finally {
    process.stdout.write = write;
  }
}

// Each library's automatic mode, and the best of a dozen settings that were tried by hand on four recordings.
const RIVALS: Record<string, Rival> = {
  'augurs MSTL, given the period, on 4 periods': (past, period) =>
    augurs(mstl.MSTL.ets([period]), past.slice(-4 * period)),
  'augurs MSTL, with its own periods': (past) =>
    augurs(
      mstl.MSTL.ets(seasons.seasonalities(past, { minPeriod: 20, maxPeriod: 200, threshold: undefined })),
      past,
    ),
  'augurs AutoETS': (past) => augurs(new ets.AutoETS(1, 'ZZN'), past.slice(-500)),
  'arima (2,0,0)(0,1,1), given the period': (past, s) =>
    arima({ p: 2, d: 0, q: 0, P: 0, D: 1, Q: 1, s, method: 2 }, past),
  'arima (2,0,0)(0,1,0), given the period': (past, s) =>
    arima({ p: 2, d: 0, q: 0, P: 0, D: 1, Q: 0, s, method: 2 }, past.slice(-500)),
  'arima, automatic': (past) => arima({ auto: true }, past.slice(-500)),
};

function originsOf(rows: Rows): number[] {
  const step = 10 * Math.floor((rows.length - HORIZON - FIRST_ORIGIN) / (10 * (ORIGINS - 1)));
  return Array.from({ length: ORIGINS }, (_, i) => FIRST_ORIGIN + i * step);
}

/** By our own finder, whose cost is not charged to the rival. */
function periodOf(past: Rows): number {
  const history = new History(3, LONGEST_PAST);
  const finder = new PeriodFinder(
    { history, rate: 100 },
    resolveParameters('seasonal', PERIOD_PARAMETERS, {}),
  );
  for (const row of past) {
    history.append(row);
    finder.observe();
  }
  return Math.round(finder.period() ?? HORIZON);
}

function runRival(rival: Rival, rows: Rows): Result {
  let micros = 0;
  const forecasts = originsOf(rows).map((origin) => {
    const past = rows.slice(origin - LONGEST_PAST, origin);
    const period = periodOf(past);
    return [0, 1, 2].map((c) => {
      const axis = past.map((row) => row[c]);
      let points: ArrayLike<number> | undefined;
      micros += cpuMicros(() => {
        try {
          points = rival(axis, period);
        } catch {
          points = undefined;
        }
      }, 1);
      return points && Array.from(points).every(Number.isFinite) ? points : undefined;
    });
  });
  return { forecasts, microsEach: micros / ORIGINS };
}

/** It streams the whole recording at ten forecasts a second, and all of that work is charged. */
function runOwn(model: string, rows: Rows): Result {
  const wanted = new Set(originsOf(rows));
  const origins = steps(FIRST_ORIGIN, rows.length - HORIZON, 10);
  let forecasts: Forecasts = [];
  const micros = cpuMicros(() => {
    const trials = drive(rows, { label: model, model }, origins);
    forecasts = trials.filter(({ origin }) => wanted.has(origin)).map(({ axes }) => axes);
  }, 1);
  return { forecasts, microsEach: micros / origins.length };
}

/** A forecast is clipped to the sensor's range, and one that failed counts as the flat line. */
function errorOf(rows: Rows, forecasts: Forecasts): number {
  const clipped = (axis: ArrayLike<number> | undefined): number[] | undefined =>
    axis && Array.from(axis, (value) => clamp(value, -6, 6));
  return relativeError(
    rows,
    originsOf(rows).map((origin, i) => ({ origin, axes: forecasts[i].map(clipped) })),
  );
}

export function benchRivals(recordings: readonly Recording[]): void {
  for (const [name, { initSync }] of Object.entries({ ets, mstl, seasons })) {
    initSync({ module: readFileSync(`node_modules/@bsull/augurs/${name}_bg.wasm`) });
  }
  const measure = (
    label: string,
    run: (rows: Rows) => Result,
  ): { label: string; errors: number[]; ms: number; failed: number } => {
    const results = recordings.map(({ rows }) => run(rows));
    return {
      label,
      errors: results.map(({ forecasts }, i) => errorOf(recordings[i].rows, forecasts)),
      ms: mean(results.map(({ microsEach }) => microsEach / 1000)),
      failed: results.flatMap(({ forecasts }) => forecasts.flat()).filter((points) => !points).length,
    };
  };
  const results = [
    ...['ensemble', 'knn-dtw'].map((model) => measure(`\`${model}\``, (rows) => runOwn(model, rows))),
    ...Object.entries(RIVALS).map(([label, rival]) => measure(label, (rows) => runRival(rival, rows))),
  ];
  const [ours] = results;
  const table = results.map(({ label, errors, ms, failed }) => ({
    Model: label,
    'Error against a flat line': geometricMean(errors),
    'Recordings where it beats `ensemble`': errors.filter((error, i) => error < ours.errors[i]).length,
    'CPU a forecast, ms': ms,
    'Against `ensemble`': ms / ours.ms,
    'Axes failed': failed,
  }));
  printTable(`${ORIGINS} origins in each of: ${recordings.map(({ name }) => name).join(', ')}`, table);
}
