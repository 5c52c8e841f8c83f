import { Observable } from 'rxjs';
import type { Batch, FormatHints } from '../../../src/signal/reading.js';
import { type PaceOptions, Pacer } from '../pacer.js';
import { Machine } from './machine.js';
import { SIMULATED_RATE, Walker } from './walker.js';

export interface SimulatorOptions extends PaceOptions {
  /** Default `walk`. */
  kind?: 'walk' | 'machine';
  /** When the machine goes out of balance, and when it is repaired, in seconds. Default: after 60, and never. */
  fault?: number;
  repair?: number;
  /** The same seed gives the same signal. Default 1. */
  seed?: number;
  /** Default: it never ends. */
  seconds?: number;
  /** Default `simulated-walker` or `simulated-machine`. */
  stream?: string;
}

export const SIMULATED_NAMES = { walk: 'simulated-walker', machine: 'simulated-machine' } as const;

const HINTS: FormatHints = { format: 'simulated', unit: 'g', timeUnit: 's' };

/** A simulated walker or machine at 100 Hz, in real time unless `speed` says otherwise. */
export function fromSimulator(options: SimulatorOptions = {}): Observable<Batch> {
  const { seed = 1, seconds = Number.POSITIVE_INFINITY, speed = 1 } = options;
  const {
    kind = 'walk',
    fault = 60,
    repair = Number.POSITIVE_INFINITY,
    stream = SIMULATED_NAMES[kind],
  } = options;
  const total = Math.round(seconds * SIMULATED_RATE);
  return new Observable<Batch>((subscriber) => {
    const sensor = kind === 'walk' ? new Walker(seed) : new Machine(seed, fault, repair);
    const pacer = new Pacer(subscriber, { ...options, speed });
    const simulate = async (): Promise<void> => {
      for (let i = 0; i < total && !subscriber.closed; ) {
        const values: number[] = [];
        const until = Math.min(total, i + SIMULATED_RATE);
        for (; i < until; i++) values.push(i / SIMULATED_RATE, ...sensor.next());
        await pacer.send([{ stream, values, hints: HINTS }]);
      }
      subscriber.next({ stream, values: [], last: true });
      subscriber.complete();
    };
    simulate().catch((error: unknown) => subscriber.error(error));
  });
}
