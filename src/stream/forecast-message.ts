import type { Curves, ForecastMessage } from '../messages.js';
import type { Forecast } from '../models/forecaster.js';
import { clamp, roundTo } from '../numeric.js';
import type { Prediction } from '../scoring/prediction.js';

const VALUE_STEPS = 1e4;

/** The forecast itself, or with a `side` of -1 or 1 an edge of its band. */
export function curvesOf({ lanes, widths }: Prediction, side: -1 | 0 | 1, range: number): Curves {
  const curve = (c: number, low: number, high: number): number[] => {
    const [values, reach] = [lanes[c], widths[c]];
    const list: number[] = [];
    for (let step = 0; step < values.length; step++) {
      list.push(roundTo(clamp(values[step] + side * reach[step], low, high), VALUE_STEPS));
    }
    return list;
  };
  const [x, y, z] = [0, 1, 2].map((c) => curve(c, -range, range));
  return { x, y, z, magnitude: curve(3, 0, range * Math.sqrt(3)) };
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
