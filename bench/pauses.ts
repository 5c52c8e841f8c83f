import { Subject } from 'rxjs';
import { type Batch, forecast, normalize } from '../pipelines/index.js';
import { mean } from '../src/numeric.js';
import { printTable, simulatedValues } from './measure.js';

const SAMPLES = 45_000;
const PERIOD_MS = 10;

/** Elapsed time is never less than the CPU time of the thread that serves the samples. */
function millisecondsPerSample(values: number[]): Float64Array {
  const source = new Subject<Batch>();
  source.pipe(normalize({ unit: 'g', inputRate: 100 }), forecast()).subscribe();
  return Float64Array.from({ length: SAMPLES }, (_, i) => {
    const batch = { stream: 'a', values: values.slice(4 * i, 4 * i + 4) };
    const begun = performance.now();
    source.next(batch);
    return performance.now() - begun;
  });
}

/** It must run first, to meet the compiler cold. */
export function benchPauses(): void {
  const values = simulatedValues(SAMPLES);
  const rows = ['First stream of a process', 'A later stream'].map((stream) => {
    const times = millisecondsPerSample(values).sort();
    return {
      Stream: stream,
      'Mean, ms': mean(times),
      '99.9th percentile, ms': times[Math.floor(0.999 * SAMPLES)],
      'Longest, ms': times[SAMPLES - 1],
      'Longest / sample period': times[SAMPLES - 1] / PERIOD_MS,
    };
  });
  printTable('Time that one sample takes the default models, refits and forecasts included', rows);
}
