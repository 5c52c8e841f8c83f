import { real, withDefaults } from '../../helpers/parameters.js';
import type { BuiltInModel, Forecast, Forecaster, Need, StreamContext } from '../forecaster.js';
import { Joiner, JOIN_PARAMETERS, type JoinParameters } from '../local/join.js';
import { checkPeriods, PERIOD_PARAMETERS, PeriodFinder, type PeriodParameters } from './period.js';

interface SeasonalParameters extends PeriodParameters, JoinParameters {
  decay: number;
}

const MOST_PERIODS = 6;

function create(context: StreamContext, parameters: SeasonalParameters): Forecaster {
  const { history } = context;
  const finder = new PeriodFinder(context, parameters);
  const joiner = new Joiner(context, { ...parameters, neighbours: MOST_PERIODS });
  return {
    observe: () => finder.observe(),
    interrupt: () => finder.interrupt(),
    save: () => finder.save(),
    restore: (saved) => finder.restore(saved),
    forecast(out: Forecast): boolean {
      const period = finder.period();
      if (period === undefined) return false;
      const available = Math.min(MOST_PERIODS, Math.floor((history.unbroken - joiner.levelWindow) / period));
      const weights = Array.from({ length: available }, (_, back) => parameters.decay ** back);
      const total = weights.reduce((sum, weight) => sum + weight, 0);
      const periods = weights.map((weight, back) => ({
        at: history.end - 1 - Math.round((back + 1) * period),
        cost: 0,
        weight: weight / total,
      }));
      return joiner.write(periods, out);
    },
  };
}

/** Repeats the last periods, averaged. */
export const seasonal: BuiltInModel<SeasonalParameters> = {
  parameters: {
    ...PERIOD_PARAMETERS,
    decay: real(0.6, [0, 1], 'weight of each period against the one after it; 0 repeats the last alone'),
    ...withDefaults(JOIN_PARAMETERS, { level: 0.5 }),
  },
  needs(parameters: SeasonalParameters): Need {
    checkPeriods('seasonal', parameters);
    return {
      seconds: parameters.longestPeriod + parameters.levelWindow,
      why: 'its longestPeriod plus its levelWindow',
    };
  },
  create,
};
