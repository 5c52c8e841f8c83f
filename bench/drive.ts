import { mean } from '../src/helpers/numeric.js';
import { type ForecastOptions, resolveForecastOptions } from '../src/engine/forecast-options.js';
import { ModelPool } from '../src/engine/model-pool.js';

/** A row holds one value or three. Rows count as samples at 100 Hz, so `1s` in a parameter is 100 of them. */
export type Rows = readonly (readonly number[])[];

export interface Trial {
  /** How many rows the model had seen. */
  origin: number;
  axes: Float32Array[];
  magnitude: Float32Array;
}

export interface Candidate {
  label: string;
  model: string;
  parameters?: object;
}

const RATE = 100;

/** Streams rows through one model, and keeps its forecasts from the given origins. */
export function drive(
  rows: Rows,
  { model, parameters = {} }: Candidate,
  origins: readonly number[],
  options: ForecastOptions = {},
): Trial[] {
  const settings = resolveForecastOptions({
    ...options,
    models: [model],
    parameters: { [model]: parameters },
  });
  const channels = rows[0].length;
  const pool = new ModelPool({ channels, rate: RATE, range: Number.MAX_VALUE }, settings, ({ message }) => {
    throw new Error(message);
  });
  const { history } = pool;
  const sample = new Float32Array(channels);
  return origins.map((origin) => {
    while (history.count < origin) {
      sample.set(rows[history.count]);
      pool.observe(sample);
    }
    const forecast = pool.named[0].forecast();
    if (!forecast) throw new Error(`${model} is not ready after ${origin} samples`);
    return { origin, axes: forecast.axes.map((axis) => axis.slice()), magnitude: forecast.magnitude.slice() };
  });
}

/** Mean absolute error over 1 s against that of a flat line at the mean of the last 2 s, which stands in for a missing axis. */
export function relativeError(
  rows: Rows,
  trials: readonly { origin: number; axes: (ArrayLike<number> | undefined)[] }[],
): number {
  let error = 0;
  let flatError = 0;
  for (const { origin, axes } of trials) {
    axes.forEach((axis, c) => {
      const flat = mean(rows.slice(origin - 2 * RATE, origin).map((row) => row[c]));
      for (let step = 0; step < RATE; step++) {
        error += Math.abs((axis?.[step] ?? flat) - rows[origin + step][c]);
        flatError += Math.abs(flat - rows[origin + step][c]);
      }
    });
  }
  return error / flatError;
}

export function steps(from: number, to: number, step: number): number[] {
  return Array.from({ length: Math.floor((to - from) / step) + 1 }, (_, i) => from + i * step);
}
