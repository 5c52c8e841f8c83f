import { Observable } from 'rxjs';
import type { Batch, FormatHints } from '../../../src/signal/reading.js';
import { type PaceOptions, Pacer } from '../pacer.js';
import { SIMULATED_RATE, Walker } from './walker.js';

export interface SimulatorOptions extends PaceOptions {
  /** The same seed gives the same walk. Default 1. */
  seed?: number;
  /** Default: it never ends. */
  seconds?: number;
  /** Default `simulated-walker`. */
  stream?: string;
}

const HINTS: FormatHints = { format: 'simulated', unit: 'g', timeUnit: 's' };

/** A simulated walker at 100 Hz, in real time unless `speed` says otherwise. */
export function fromSimulator(options: SimulatorOptions = {}): Observable<Batch> {
  const { seed = 1, seconds = Number.POSITIVE_INFINITY, stream = 'simulated-walker', speed = 1 } = options;
  const total = Math.round(seconds * SIMULATED_RATE);
  return new Observable<Batch>((subscriber) => {
    const walker = new Walker(seed);
    const pacer = new Pacer(subscriber, { ...options, speed });
    const walk = async (): Promise<void> => {
      for (let i = 0; i < total && !subscriber.closed; ) {
        const values: number[] = [];
        const until = Math.min(total, i + SIMULATED_RATE);
        for (; i < until; i++) values.push(i / SIMULATED_RATE, ...walker.next());
        await pacer.send([{ stream, values, hints: HINTS }]);
      }
      subscriber.next({ stream, values: [], last: true });
      subscriber.complete();
    };
    walk().catch((error: unknown) => subscriber.error(error));
  });
}
