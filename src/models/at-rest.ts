import { toSamples } from '../helpers/duration.js';
import { mean } from '../helpers/numeric.js';
import type { Forecast, StreamContext } from './forecaster.js';

const LEVEL_SECONDS = 0.5;
const FADE_SECONDS = 0.08;

/** What a sleeping model forecasts: the last sample, fading to the mean of the last moments. */
export function forecastRest({ history, rate }: StreamContext, out: Forecast): boolean {
  const { channels, end, unbroken } = history;
  const window = Math.min(unbroken, toSamples(LEVEL_SECONDS, rate));
  const fade = Math.exp(-1 / (FADE_SECONDS * rate));
  if (window === 0) return false;
  for (let c = 0; c < channels.length; c++) {
    const target = out.axes[c] ?? out.magnitude;
    const level = mean(channels[c], end - window, end);
    for (let step = 0, departure = channels[c][end - 1] - level; step < target.length; step++) {
      departure *= fade;
      target[step] = level + departure;
    }
  }
  return true;
}
