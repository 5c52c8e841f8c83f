import type { Curves } from './curves.js';
import type { ForecastMessage } from './index.js';

/** A value in g for each axis and the magnitude. */
export type Point = Record<keyof Curves, number>;

export interface ForecastPoint extends Point {
  lower: Point;
  upper: Point;
}

const NO_EDGE: Point = Object.freeze({ x: Number.NaN, y: Number.NaN, z: Number.NaN, magnitude: Number.NaN });

/** Times are rounded to the microsecond. */
const SLACK_SECONDS = 2e-6;

/**
 * A forecast and its band at stream time `t`, interpolated between its steps. To hide 80 ms of latency, show
 * `forecastAt(forecast, forecast.t + 0.08)`. It is undefined before the forecast was made and beyond its horizon.
 */
export function forecastAt(forecast: ForecastMessage, t: number): ForecastPoint | undefined {
  const { dt, x } = forecast;
  const ahead = t - forecast.t;
  if (!(ahead >= -SLACK_SECONDS && ahead <= x.length * dt + SLACK_SECONDS)) return undefined;
  const step = Math.min(x.length - 1, Math.max(0, ahead / dt - 1));
  const [before, after] = [Math.floor(step), Math.ceil(step)];
  const read = (curve: readonly number[]): number =>
    curve[before] + (step - before) * (curve[after] - curve[before]);
  const pointOf = (curves: Curves): Point => ({
    x: read(curves.x),
    y: read(curves.y),
    z: read(curves.z),
    magnitude: read(curves.magnitude),
  });
  const { lower, upper }: Partial<ForecastMessage> = forecast;
  // Past the filter `bands=no`, the edges are unknown.
  return {
    ...pointOf(forecast),
    lower: lower ? pointOf(lower) : NO_EDGE,
    upper: upper ? pointOf(upper) : NO_EDGE,
  };
}
