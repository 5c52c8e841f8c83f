import type { OperatorFunction } from 'rxjs';
import type { BoutEvent, GaitEvaluation } from '../../src/analyses/gait/offer.js';
import { ReferenceScorer } from '../../src/analyses/gait/reference.js';
import { type ForecastOptions, resolveForecastOptions } from '../../src/engine/forecast-options.js';
import { openForecaster } from '../../src/engine/primed-state.js';
import type { Message, Normalized } from '../../src/messages/index.js';
import { normalizedStage } from '../normalized-stage.js';

export interface EvaluateGaitOptions extends Pick<ForecastOptions, 'prime'> {
  /** The share of footfalls that the intervals should hold. Default 0.9. */
  level?: number;
  /** The stream times of the true heel strikes, if they are known. */
  strikes?: readonly number[];
}

/**
 * Runs the `gait` analysis on one normalised stream, ten times a second and one second ahead, and emits its bouts and scores
 * when the stream ends.
 *
 * ```ts
 * fromFile('walk.csv').pipe(normalize(), evaluateGait({ strikes: [5.84, 6.48, 7.07] }))
 * ```
 */
export function evaluateGait({
  level,
  prime,
  strikes,
}: EvaluateGaitOptions = {}): OperatorFunction<Normalized, GaitEvaluation> {
  // The analysis needs none of the models, so the cheapest stands in.
  const settings = resolveForecastOptions({
    models: ['last'],
    history: '2s',
    level,
    prime,
    emit: ['gait', 'event'],
  });
  return normalizedStage((format, emit) => {
    const reference = strikes && new ReferenceScorer(strikes);
    const bouts: BoutEvent[] = [];
    const message = (made: Message): void => {
      if (made.type === 'gait') reference?.push(made);
      if (made.type !== 'event' || made.kind !== 'bout') return;
      const { kind, start, seconds, steps, cadence, variability } = made;
      bouts.push({ kind, start, seconds, steps, cadence, variability });
    };
    const forecaster = openForecaster(format, settings, { message });
    return {
      push: (item) => forecaster.push(item),
      end(): void {
        forecaster.end();
        emit({ gait: forecaster.scores().gait, bouts, strikes: reference?.result() });
      },
    };
  });
}
