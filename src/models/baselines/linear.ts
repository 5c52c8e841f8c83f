import { toSamples } from '../../helpers/duration.js';
import { duration } from '../../helpers/parameters.js';
import type { BuiltInModel, Forecast } from '../forecaster.js';

/** The least-squares line through `values[from]` up to `values[to]`: its slope, and its level at the last of them. */
export function fitLine(
  values: ArrayLike<number>,
  from: number,
  to: number,
): { level: number; slope: number } {
  const count = to - from;
  const middle = (from + to - 1) / 2;
  let sum = 0;
  let moment = 0;
  for (let i = from; i < to; i++) {
    sum += values[i];
    moment += (i - middle) * values[i];
  }
  const slope = count > 1 ? (12 * moment) / (count * (count * count - 1)) : 0;
  return { level: sum / count + (slope * (count - 1)) / 2, slope };
}

/** Linear regression on time. */
export const linear: BuiltInModel<{ window: number }> = {
  parameters: { window: duration('5s', ['2ms', '1h'], 'the span that the line is fitted to') },
  needs: ({ window }) => ({ seconds: window, why: 'its window' }),
  create: ({ history, rate, horizon }, { window }) => ({
    observe(): void {},
    forecast(out: Forecast): boolean {
      const { channels, end, unbroken } = history;
      const length = toSamples(window, rate);
      if (unbroken < Math.min(length, horizon)) return false;
      for (const [c, channel] of [...out.axes, out.magnitude].entries()) {
        const { level, slope } = fitLine(channels[c], end - Math.min(length, unbroken), end);
        for (let step = 0; step < horizon; step++) channel[step] = level + slope * (step + 1);
      }
      return true;
    },
  }),
};
