import { clamp } from '../helpers/numeric.js';
import type { Curves } from '../messages/curves.js';
import type { ForecastMessage } from '../messages/index.js';
import type { Forecast } from '../models/forecaster.js';
import type { Prediction } from '../scoring/prediction.js';

const VALUE_STEPS = 1e4;

/** Copying an array of fractions is the quickest way to a new one that is laid out for doubles. */
let blank: number[] = [];

function curveOf(
  values: Float32Array,
  reach: Float32Array,
  side: number,
  low: number,
  high: number,
): number[] {
  if (blank.length !== values.length) blank = Array.from(values, () => 0.5);
  const list = blank.slice();
  for (let step = 0; step < list.length; step++) {
    const value = values[step] + side * reach[step];
    list[step] = Math.floor(clamp(value, low, high) * VALUE_STEPS + 0.5) / VALUE_STEPS;
  }
  return list;
}

/** The forecast itself, or with a `side` of -1 or 1 an edge of its band. */
function curvesOf({ channels, widths }: Prediction, side: -1 | 0 | 1, range: number): Curves {
  const [x, y, z] = [0, 1, 2].map((c) => curveOf(channels[c], widths[c], side, -range, range));
  return { x, y, z, magnitude: curveOf(channels[3], widths[3], side, 0, range * Math.sqrt(3)) };
}

export function forecastMessage(
  { stream, model, t, dt, level }: Pick<ForecastMessage, 'stream' | 'model' | 't' | 'dt' | 'level'>,
  { cluster, state }: Forecast,
  prediction: Prediction,
  range: number,
): ForecastMessage {
  return {
    type: 'forecast',
    v: 1,
    stream,
    model,
    t,
    dt,
    ...curvesOf(prediction, 0, range),
    level,
    lower: curvesOf(prediction, -1, range),
    upper: curvesOf(prediction, 1, range),
    ...(cluster === undefined ? {} : { cluster }),
    ...(state === undefined ? {} : { state }),
  };
}
