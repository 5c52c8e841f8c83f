import { serialize } from '../adapters/formats/message-text.js';
import { DEFAULT_MODELS } from '../src/models/table.js';
import { resolveNormalizeOptions } from '../src/signal/normalize-options.js';
import { Normalizer } from '../src/signal/normalizer.js';
import { resolveForecastOptions } from '../src/engine/forecast-options.js';
import { StreamForecaster } from '../src/engine/stream-forecaster.js';
import { simulatedRows } from './data.js';
import { FULL_HISTORY, type Layer, STRETCH, TRIES, timeLayers, wholePipeline } from './layers.js';
import { cpuMicros, printTable, simulatedValues } from './measure.js';

const FEW_STREAMS = 4;

/** Microseconds a sample, when one sample comes from each stream in turn. Each starts as a copy of a full one. */
function timeStreams(models: string[], counts: number[]): number[] {
  const values = simulatedValues(FULL_HISTORY + STRETCH);
  const normalizer = new Normalizer('a', resolveNormalizeOptions({}));
  const settings = resolveForecastOptions({ models });
  const create = (): StreamForecaster =>
    new StreamForecaster({ stream: 'a', rate: 100, range: 6 }, settings, { message: serialize });
  const first = create();
  for (const item of normalizer.push({ stream: 'a', values: values.splice(0, 4 * FULL_HISTORY) }))
    first.push(item);
  const items = Array.from({ length: STRETCH }, () =>
    normalizer.push({ stream: 'a', values: values.splice(0, 4) }),
  ).flat();
  return counts.map((count) => {
    const streams = Array.from({ length: count }, create);
    for (const stream of streams) stream.restore(first.save());
    const micros = cpuMicros(() => {
      for (const item of items) for (const stream of streams) stream.push(item);
    }, 1);
    return micros / (count * STRETCH);
  });
}

/** The usual history with output, without, and a history ten times as long. The short ones skip rows that they would forget. */
function timeVariants(models: string[]): number[] {
  const usual = [wholePipeline({ models }), wholePipeline({ models, emit: ['status'] })].map(
    (layer): Layer =>
      (rows, from, to) =>
        layer(rows, Math.max(from, 9 * FULL_HISTORY), to),
  );
  const long = wholePipeline({ models, history: (10 * FULL_HISTORY) / 100 });
  return timeLayers([...usual, long], simulatedRows(10 * FULL_HISTORY + TRIES * STRETCH));
}

export function benchScaling(): void {
  const rows = [['knn-dtw'], [...DEFAULT_MODELS]].map((models) => {
    const [usual, silent, long] = timeVariants(models);
    const [few, many] = timeStreams(models, [FEW_STREAMS, 10 * FEW_STREAMS]);
    return {
      Models: models.join(', '),
      'µs a sample, output on': usual,
      'Against output off': usual / silent,
      'At 10 times the history': long / usual,
      [`At ${10 * FEW_STREAMS} streams against ${FEW_STREAMS}`]: (10 * many) / few,
    };
  });
  printTable('How the CPU grows; 10 is linear', rows);
}
