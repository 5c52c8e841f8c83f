import type { Run } from './history.js';

export function lengthOf(runs: readonly Run[]): number {
  return runs.reduce((sum, { from, to }) => sum + to - from, 0);
}

/** What is left of some runs around some holes. Both are in order. */
export function without(runs: readonly Run[], holes: readonly Run[]): Run[] {
  return runs.flatMap((run) => {
    const inside = holes.filter(({ from, to }) => to > run.from && from < run.to);
    const starts = [run.from, ...inside.map(({ to }) => to)];
    return starts
      .map((from, i) => ({ from, to: inside[i]?.from ?? run.to }))
      .filter(({ from, to }) => to > from);
  });
}

/** The position from which on the runs hold `length` samples, or 0 if they hold fewer. */
export function startOfNewest(runs: readonly Run[], length: number): number {
  let wanted = length;
  for (const { from, to } of runs.toReversed()) {
    if (to - from >= wanted) return to - wanted;
    wanted -= to - from;
  }
  return 0;
}

/** Cuts a run into so many of nearly equal length. */
export function divide({ from, to }: Run, count: number): Run[] {
  const edge = (i: number): number => from + Math.round((i * (to - from)) / count);
  return Array.from({ length: count }, (_, i) => ({ from: edge(i), to: edge(i + 1) }));
}
