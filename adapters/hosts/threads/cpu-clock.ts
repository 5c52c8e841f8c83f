import { existsSync, readFileSync } from 'node:fs';

const SCHEDULER_FIGURES = '/proc/thread-self/schedstat';
const IS_KNOWN = existsSync(SCHEDULER_FIGURES);

/** Microseconds that the calling thread has spent on a core. Only Linux tells; elsewhere elapsed time stands in. */
export function threadMicros(): number {
  if (!IS_KNOWN) return 1000 * performance.now();
  return Number.parseInt(readFileSync(SCHEDULER_FIGURES, 'latin1'), 10) / 1000;
}
