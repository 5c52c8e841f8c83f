import { type ForecastOptions, resolveForecastOptions } from '../src/stream/forecast-options.js';
import { ModelPool } from '../src/stream/model-pool.js';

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

export function steps(from: number, to: number, step: number): number[] {
  return Array.from({ length: Math.floor((to - from) / step) + 1 }, (_, i) => from + i * step);
}
