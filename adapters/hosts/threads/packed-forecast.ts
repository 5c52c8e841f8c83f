import type { Curves, ForecastMessage } from '../../../src/messages.js';
import { rememberText, serialize } from '../../formats/message-text.js';

const CHANNELS = ['x', 'y', 'z', 'magnitude'] as const;
const CURVES = 3 * CHANNELS.length;
const NO_CURVES: Curves = { x: [], y: [], z: [], magnitude: [] };

/** A forecast between threads. One typed array crosses far more cheaply than twelve lists of numbers would. */
export interface PackedForecast {
  type: 'packed';
  /** Its empty curves keep the fields in their order. */
  heading: ForecastMessage;
  values: Float64Array;
  /** Written on the worker thread, so that the main one need not. */
  json: string;
}

export function packForecast(forecast: ForecastMessage): PackedForecast {
  const steps = forecast.x.length;
  const values = new Float64Array(CURVES * steps);
  const curves = [forecast, forecast.lower, forecast.upper].flatMap((group) =>
    CHANNELS.map((name) => group[name]),
  );
  for (const [i, curve] of curves.entries()) values.set(curve, i * steps);
  const heading = { ...forecast, ...NO_CURVES, lower: NO_CURVES, upper: NO_CURVES };
  return { type: 'packed', heading, values, json: serialize(forecast) };
}

export function unpackForecast({ heading, values, json }: PackedForecast): ForecastMessage {
  const steps = values.length / CURVES;
  let at = 0;
  const nextCurve = (): number[] => {
    // Filled with a fraction, so that it is laid out for doubles from the start.
    const curve = new Array<number>(steps).fill(0.5);
    for (let step = 0; step < steps; step++) curve[step] = values[at++];
    return curve;
  };
  const nextGroup = (): Curves => ({
    x: nextCurve(),
    y: nextCurve(),
    z: nextCurve(),
    magnitude: nextCurve(),
  });
  const forecast = { ...heading, ...nextGroup(), lower: nextGroup(), upper: nextGroup() };
  rememberText(forecast, json);
  return forecast;
}
