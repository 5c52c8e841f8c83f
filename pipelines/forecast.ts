import type { OperatorFunction } from 'rxjs';
import { KinecastError } from '../src/errors.js';
import type { Message, Normalized, StreamFormat } from '../src/messages.js';
import { roundTo } from '../src/numeric.js';
import { type ForecastOptions, resolveForecastOptions } from '../src/stream/forecast-options.js';
import { StreamForecaster } from '../src/stream/stream-forecaster.js';
import { requireSameStream } from './single-stream.js';
import { stage } from './stage.js';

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
export function forecast(options: ForecastOptions = {}): OperatorFunction<Normalized, Message> {
  const settings = resolveForecastOptions(options);
  return stage((emit) => {
    let current: { stream: string; forecaster: StreamForecaster } | undefined;
    return {
      next(item: Normalized): void {
        current ??= { stream: item.stream, forecaster: new StreamForecaster(formatOf(item), settings, emit) };
        requireSameStream(current.stream, item.stream);
        current.forecaster.push(item);
      },
      end: () => current?.forecaster.end(),
    };
  });
}

function formatOf(first: Normalized): StreamFormat {
  if (first.type !== 'samples') {
    throw new KinecastError(
      'not-normalized',
      'forecast() takes what normalize() gives; put normalize() before it.',
    );
  }
  return { stream: first.stream, rate: roundTo(1 / first.dt, 1e9), range: first.range };
}
