import type { OperatorFunction } from 'rxjs';
import type { GaitEvaluation } from '../../src/analyses/gait/offer.js';
import { ReferenceScorer } from '../../src/analyses/gait/reference.js';
import { resolveForecastOptions } from '../../src/engine/forecast-options.js';
import { StreamForecaster } from '../../src/engine/stream-forecaster.js';
import type { Message, Normalized } from '../../src/messages/index.js';
import { normalizedStage } from '../normalized-stage.js';

export interface EvaluateGaitOptions {
  /** The share of footfalls that the intervals should hold. Default 0.9. */
  level?: number;
  /** The stream times of the true heel strikes, if they are known. */
  strikes?: readonly number[];
}

/**
 * Runs the `gait` analysis on one normalised stream, ten times a second and one second ahead, and emits its scores
 * when the stream ends.
 *
 * ```ts
 * fromFile('walk.csv').pipe(normalize(), evaluateGait({ strikes: [5.84, 6.48, 7.07] }))
 * ```
 */
export function evaluateGait({
  level,
  strikes,
}: EvaluateGaitOptions = {}): OperatorFunction<Normalized, GaitEvaluation> {
  // The analysis needs none of the models, so the cheapest stands in.
  const settings = resolveForecastOptions({ models: ['last'], history: '2s', level, emit: ['gait'] });
  return normalizedStage((format, emit) => {
    const reference = strikes && new ReferenceScorer(strikes);
    const message = (made: Message): void => {
      if (made.type === 'gait') reference?.push(made);
    };
    const forecaster = new StreamForecaster(format, settings, { message });
    return {
      push: (item) => forecaster.push(item),
      end: () => emit({ gait: forecaster.scores().gait, strikes: reference?.result() }),
    };
  });
}
