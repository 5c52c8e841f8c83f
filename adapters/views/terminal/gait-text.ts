import type { GaitMessage } from '../../../src/messages.js';

/** As in "walking, 71 steps, 108 a minute, next in 0.3 s". */
export function describeGait({
  t,
  state,
  steps,
  cadence,
  next = [],
}: Pick<GaitMessage, 't' | 'state' | 'steps' | 'cadence'> & Partial<GaitMessage>): string {
  const facts = [
    state === 'walking' ? 'walking' : 'not walking',
    `${steps} steps`,
    cadence !== null && `${cadence.toFixed(0)} a minute`,
    next.length > 0 && `next in ${(next[0].t - t).toFixed(1)} s`,
  ];
  return facts.filter(Boolean).join(', ');
}

/** A row of columns for the time from `from` to `to`, with a mark in each that holds one of the times. */
export function markRow(
  times: readonly number[],
  [from, to]: [number, number],
  columns: number,
  mark: string,
): string {
  const marked = new Set(times.map((t) => Math.floor(((t - from) / (to - from)) * columns)));
  return Array.from({ length: columns }, (_, column) => (marked.has(column) ? mark : ' ')).join('');
}
