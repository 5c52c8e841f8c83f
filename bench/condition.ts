import { encodeState } from '../adapters/state/codec.js';
import { Machine } from '../adapters/transports/simulator/machine.js';
import { condition } from '../src/analyses/condition/index.js';
import { DEFAULT_MODELS } from '../src/models/table.js';
import { History } from '../src/signal/history.js';
import { simulatedRows } from './data.js';
import { FULL_HISTORY, STRETCH, TRIES, timeLayers, wholePipeline } from './layers.js';
import { printTable } from './measure.js';

/** Kilobytes of all that the analysis remembers, after learning the simulated machine for so long. */
function sizeAfter(hours: number): number {
  const history = new History(3, 100);
  const lead = { name: 'none', justReached: (): undefined => undefined };
  const context = { rate: 100, hop: 10, horizon: 100, level: 0.9, history, lead, announce(): void {} };
  const analyser = condition.create(context, {
    learn: 3600 * hours,
    alarmAfter: 2,
    clearAfter: 4,
    alarmSensitivity: 1,
  });
  const machine = new Machine(1, Number.POSITIVE_INFINITY, Number.POSITIVE_INFINITY);
  for (let i = 0; i < 360_000 * hours; i++) {
    history.append(machine.next());
    analyser.observe(i / 100);
  }
  return encodeState(analyser.save()).length / 1000;
}

export function benchCondition(): void {
  // Beside the cheapest model, the analysis is not lost in the noise of the others.
  const [defaults, without, watching] = timeLayers(
    [
      wholePipeline({ models: DEFAULT_MODELS, emit: ['status'] }),
      wholePipeline({ models: ['last'], emit: ['status'] }),
      wholePipeline({ models: ['last'], emit: ['status'], learn: '4m' }),
    ],
    simulatedRows(FULL_HISTORY + TRIES * STRETCH),
  );
  printTable('The cost of `condition`', [
    {
      'µs a sample': watching - without,
      'The default models, µs': defaults,
      'Adds, %': (100 * (watching - without)) / defaults,
      'kB after learning for 2.4 h': sizeAfter(2.4),
      'After 24 h': sizeAfter(24),
    },
  ]);
}
