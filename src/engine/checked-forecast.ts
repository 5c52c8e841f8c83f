import type { Forecast, Forecaster } from '../models/forecaster.js';
import { clamp, createChannels } from '../helpers/numeric.js';

export function createForecast(axes: number, horizon: number): Forecast {
  return {
    axes: createChannels(axes, horizon),
    magnitude: new Float32Array(horizon),
    spread: createChannels(axes + 1, horizon),
  };
}

/** A promise would pass for a forecast that is ready, and its rejection would end the run. */
export function refuseAsync(result: unknown, method: string): void {
  if (!(result instanceof Promise)) return;
  result.catch(() => {});
  throw new Error(`its ${method} is async, and must not be`);
}

/** Asks a model, keeps its forecast within the range, and fills in a missing magnitude. It throws on what is no number. */
export function checkedForecast(forecaster: Forecaster, out: Forecast, range: number): Forecast | undefined {
  out.magnitude[0] = Number.NaN;
  out.spread[0][0] = Number.NaN;
  const isReady = forecaster.forecast(out);
  refuseAsync(isReady, 'forecast');
  if (!isReady) return undefined;
  for (const axis of out.axes) confine(axis, -range, range);
  if (Number.isNaN(out.magnitude[0])) deriveMagnitude(out);
  confine(out.magnitude, 0, range * Math.sqrt(out.axes.length));
  if (!Number.isNaN(out.spread[0][0])) for (const channel of out.spread) confine(channel, 0, 2 * range);
  return out;
}

function confine(values: Float32Array, low: number, high: number): void {
  for (let step = 0; step < values.length; step++) {
    const value = values[step];
    if (value >= low && value <= high) continue;
    if (!Number.isFinite(value)) throw new Error(`it forecast ${value}`);
    values[step] = clamp(value, low, high);
  }
}

function deriveMagnitude({ axes, magnitude }: Forecast): void {
  for (let step = 0; step < magnitude.length; step++) {
    let squares = 0;
    for (const axis of axes) squares += axis[step] * axis[step];
    magnitude[step] = Math.sqrt(squares);
  }
}
