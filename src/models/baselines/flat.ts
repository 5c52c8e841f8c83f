import { toSamples } from '../../helpers/duration.js';
import { mean as meanOf } from '../../helpers/numeric.js';
import { duration } from '../../helpers/parameters.js';
import type { BuiltInModel, Forecast, Forecaster, StreamContext } from '../forecaster.js';

function flatAtMean({ history }: StreamContext, window: number): Forecaster {
  return {
    observe(): void {},
    forecast(out: Forecast): boolean {
      const { channels, end, unbroken } = history;
      if (unbroken === 0) return false;
      for (const [c, channel] of [...out.axes, out.magnitude].entries()) {
        channel.fill(meanOf(channels[c], end - Math.min(window, unbroken), end));
      }
      return true;
    },
  };
}

export const last: BuiltInModel<object> = {
  parameters: {},
  create: (context) => flatAtMean(context, 1),
};

export const mean: BuiltInModel<{ window: number }> = {
  parameters: { window: duration('2s', ['1ms', '1h'], 'the span that is averaged') },
  needs: ({ window }) => ({ seconds: window, why: 'its window' }),
  create: (context, { window }) => flatAtMean(context, toSamples(window, context.rate)),
};
