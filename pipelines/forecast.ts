import type { OperatorFunction } from 'rxjs';
import { type ForecastOptions, resolveForecastOptions } from '../src/engine/forecast-options.js';
import type { Memory } from '../src/engine/memory.js';
import { openForecaster } from '../src/engine/primed-state.js';
import { StreamForecaster } from '../src/engine/stream-forecaster.js';
import type { Message, Normalized } from '../src/messages/index.js';
import { normalizedStage } from './normalized-stage.js';

/**
 * Runs models on one normalised stream. After every hop each ready model gives a `forecast`; events
 * pass through; a `status` with the running scores comes once a second of stream time and at the end.
 * The samples are the only clock, so chunking and pace never change a forecast.
 *
 * ```ts
 * source.pipe(normalize(), forecast({ models: ['knn-dtw'], horizon: '1s' }))
 * ```
 *
 * @throws KinecastError at once, if an option is wrong.
 */
export function forecast({
  memory,
  ...options
}: ForecastOptions & { memory?: Memory } = {}): OperatorFunction<Normalized, Message> {
  const settings = resolveForecastOptions(options);
  return normalizedStage((format, emit) => {
    const create = (): StreamForecaster => openForecaster(format, settings, { message: emit });
    return memory?.open(format.stream, 'forecaster', create) ?? create();
  });
}
