import { pick } from '../src/helpers/parameters.js';
import { NORMALIZE_KEYS, type NormalizeOptions } from '../src/signal/normalize-options.js';
import { FORECAST_KEYS, type ForecastOptions } from '../src/engine/forecast-options.js';
import type { Settings } from './schema.js';

export function normalizeOptions(settings: Settings): NormalizeOptions {
  return pick(settings, NORMALIZE_KEYS);
}

export function forecastOptions(settings: Settings): ForecastOptions {
  return pick(settings, FORECAST_KEYS);
}
