import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { mean } from '../src/helpers/numeric.js';
import { printTable } from './measure.js';

const PROCESSES = 5;
const PERIOD_MS = 10;

function coldRun(): number[] {
  const script = fileURLToPath(new URL('pause-run.js', import.meta.url));
  return JSON.parse(
    execFileSync(process.execPath, [script], { encoding: 'utf8', maxBuffer: 2 ** 24 }),
  ) as number[];
}

function summarise(measure: string, times: number[]): Record<string, string | number> {
  const sorted = times.toSorted((a, b) => b - a);
  return {
    Measure: measure,
    'Mean, ms': mean(times),
    '99.9th percentile, ms': sorted[Math.floor(times.length / 1000)],
    'Longest, ms': sorted[0],
    'Longest / sample period': sorted[0] / PERIOD_MS,
  };
}

/** A sample's work is the same in every process, so its least time is its own cost, without waits for a core. */
export function benchPauses(): void {
  const runs = Array.from({ length: PROCESSES }, coldRun);
  const least = runs[0].map((_, i) => Math.min(...runs.map((times) => times[i])));
  printTable(
    'Time that one sample takes the default models from a cold start, refits and forecasts included',
    [
      summarise(`Least of ${PROCESSES} processes`, least),
      summarise('As elapsed in all of them', runs.flat()),
    ],
  );
}
