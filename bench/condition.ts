import { encodeState } from '../adapters/state/codec.js';
import { Machine } from '../adapters/transports/simulator/machine.js';
import { NodeDecoder } from '../adapters/transports/node-decoder.js';
import { resolveForecastOptions } from '../src/engine/forecast-options.js';
import { StreamForecaster } from '../src/engine/stream-forecaster.js';
import { Stream } from '../src/engine/stream.js';
import { Random } from '../src/helpers/random.js';
import { DEFAULT_MODELS } from '../src/models/table.js';
import { resolveNormalizeOptions } from '../src/signal/normalize-options.js';
import { Normalizer } from '../src/signal/normalizer.js';
import { simulatedRows } from './data.js';
import { FULL_HISTORY, STRETCH, TRIES, timeLayers, wholePipeline } from './layers.js';
import { cpuMicros, printTable } from './measure.js';

const FAST_RATE = 6400;
const FAST_SECONDS = 60;

function watching(learn: number | undefined): Stream<StreamForecaster> {
  const settings = resolveForecastOptions({ models: ['last'], emit: ['status', 'event'], learn });
  const forecaster = new StreamForecaster({ stream: 'a', rate: 100, range: 6 }, settings, {
    message: JSON.stringify,
  });
  return new Stream(new Normalizer('a', resolveNormalizeOptions({ unit: 'g' })), forecaster);
}

/** Kilobytes of all that the analysis remembers, after learning the simulated machine for so long. */
function sizeAfter(hours: number): number {
  const stream = watching(3600 * hours);
  const machine = new Machine(1, Number.POSITIVE_INFINITY, Number.POSITIVE_INFINITY);
  for (let second = 0; second < 3600 * hours; second++) {
    const values = Array.from({ length: 100 }, (_, i) => [second + i / 100, ...machine.next()]).flat();
    stream.push({ stream: 'a', values }, 0);
  }
  return encodeState(stream.stage.save().parts['analysis condition']).length / 1000;
}

/** The share of a core, in percent, from CSV messages of a tenth of a second to the alarm's statuses. */
function fastSensorCost(learn: number | undefined): number {
  const random = new Random(1);
  const rowAt = (t: number): string => {
    const axes = [0.2 * Math.sin(900 * t), 0, 1].map((value) => (value + 0.05 * random.normal()).toFixed(4));
    return `${t.toFixed(8)},${axes.join()}\n`;
  };
  const messages = Array.from({ length: 10 * FAST_SECONDS }, (_, tenth) =>
    Buffer.from(
      Array.from({ length: FAST_RATE / 10 }, (_row, i) => rowAt(tenth / 10 + i / FAST_RATE)).join(''),
    ),
  );
  const micros = cpuMicros(() => {
    const [decoder, stream] = [new NodeDecoder({ origin: 'a' }), watching(learn)];
    for (const message of messages) for (const batch of decoder.message(message)) stream.push(batch, 0);
  });
  return micros / FAST_SECONDS / 1e4;
}

export function benchCondition(): void {
  // Beside the cheapest model, the analysis is not lost in the noise of the others.
  const [defaults, without, withAlarm] = timeLayers(
    [
      wholePipeline({ models: DEFAULT_MODELS, emit: ['status'] }),
      wholePipeline({ models: ['last'], emit: ['status'] }),
      wholePipeline({ models: ['last'], emit: ['status'], learn: '4m' }),
    ],
    simulatedRows(FULL_HISTORY + TRIES * STRETCH),
  );
  printTable('The cost of `condition`', [
    {
      'µs a sample': withAlarm - without,
      'The default models, µs': defaults,
      'Adds, %': (100 * (withAlarm - without)) / defaults,
      'kB after learning for 1 h': sizeAfter(1),
      'After 10 h': sizeAfter(10),
    },
  ]);
  printTable('One sensor at 6.4 kHz, as CSV, with `--models last`', [
    { 'Of a core, %': fastSensorCost(FAST_SECONDS / 2), 'Without the alarm, %': fastSensorCost(undefined) },
  ]);
}
