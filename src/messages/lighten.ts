import { roundTime } from '../helpers/numeric.js';
import type { Curves } from './curves.js';
import type { ForecastMessage } from './index.js';

/** A forecast as the filter `bands=no` leaves it. */
export type BareForecast = Omit<ForecastMessage, 'level' | 'lower' | 'upper'>;

/** How much of a forecast a reader takes. */
export interface ForecastForm {
  /** Seconds between its values. Undefined keeps them all. */
  every?: number;
  bands: boolean;
}

/** Value `i` of the result is still for `t + (i + 1) * dt`. `every` counts as the nearest whole number of steps. */
export function lighten(
  forecast: ForecastMessage,
  { every = 0, bands }: ForecastForm,
): ForecastMessage | BareForecast {
  const { length } = forecast.x;
  const stride = Math.min(length, Math.max(1, Math.round(every / forecast.dt)));
  if (stride === 1 && bands) return forecast;
  const thin = (curve: number[]): number[] => {
    const kept: number[] = [];
    for (let step = stride - 1; step < length; step += stride) kept.push(curve[step]);
    return kept;
  };
  const thinAll = ({ x, y, z, magnitude }: Curves): Curves => ({
    x: thin(x),
    y: thin(y),
    z: thin(z),
    magnitude: thin(magnitude),
  });
  const { level, lower, upper, ...light } = forecast;
  Object.assign(light, thinAll(forecast), { dt: roundTime(stride * forecast.dt) });
  return bands && lower
    ? Object.assign(light, { level, lower: thinAll(lower), upper: thinAll(upper) })
    : light;
}
