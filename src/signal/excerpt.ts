import { float32s, list, natural, record, type Shapes } from '../state/shape.js';
import type { History, Run } from './history.js';
import { startOfNewest } from './runs.js';

/** Samples copied out of a history, for a fit to work on while the stream goes on. */
export interface Excerpt {
  /** The number of its first sample. */
  start: number;
  /** By position in the copy. */
  runs: Run[];
  axes: Float32Array[];
}

export const EXCERPT_FIELDS: Shapes<Excerpt> = {
  start: natural,
  runs: list(record<Run>({ from: natural, to: natural })),
  axes: list(float32s()),
};

/** The newest `length` samples of some runs of the history, end to end. */
export function excerptOf(history: History, among: readonly Run[], length: number): Excerpt {
  const first = startOfNewest(among, length);
  const sources = among
    .map(({ from, to }) => ({ from: Math.max(from, first), to }))
    .filter(({ from, to }) => to > from);
  let end = 0;
  const runs = sources.map(({ from, to }) => {
    end += to - from;
    return { from: end - (to - from), to: end };
  });
  const axes = history.axes.map((axis) => {
    const copy = new Float32Array(end);
    sources.forEach(({ from, to }, i) => copy.set(axis.subarray(from, to), runs[i].from));
    return copy;
  });
  return { start: history.numberAt(first), runs, axes };
}
