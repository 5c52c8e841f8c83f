import type { OperatorFunction } from 'rxjs';
import type { Duration } from '../src/duration.js';
import type { Normalized } from '../src/messages.js';
import { checked } from '../src/parameters.js';
import { type ForecastOptions, resolveForecastOptions } from '../src/engine/forecast-options.js';
import { type Evaluation, StreamEvaluator, WARMUP } from '../src/engine/stream-evaluator.js';
import { normalizedStage } from './normalized-stage.js';

export interface EvaluateOptions extends ForecastOptions {
  /** Forecasts made before this much signal are not scored. Default `10s`. */
  warmup?: Duration;
  /** Reads a CPU clock in microseconds. Without it, no cost is measured. */
  cpuMicros?: () => number;
}

/**
 * The retrospective forecast: runs one normalised stream through the same models, bands and scoring as
 * `forecast`, and emits their figures when it ends.
 *
 * ```ts
 * fromFile('walk.csv').pipe(normalize(), evaluate({ models: ['ensemble', 'ar'] }))
 * ```
 *
 * @throws KinecastError at once, if an option is wrong.
 */
export function evaluate({
  warmup,
  cpuMicros,
  ...options
}: EvaluateOptions = {}): OperatorFunction<Normalized, Evaluation> {
  const settings = {
    forecasting: resolveForecastOptions(options),
    warmup: checked('warmup', WARMUP, warmup),
    cpuMicros,
  };
  return normalizedStage((format, emit) => {
    const evaluator = new StreamEvaluator(format, settings);
    return { next: (item) => evaluator.push(item), end: () => emit(evaluator.result()) };
  });
}
