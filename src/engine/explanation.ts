import type { Explanation } from '../messages/index.js';
import type { StreamContext } from '../models/forecaster.js';
import { roundTime, roundTo } from '../helpers/numeric.js';

const MOST_NEIGHBOURS = 8;
const PAST_SECONDS = 0.5;

/** The matches as curves. Their times count back from `t` by samples, so a gap since then is left out. */
export function explain(
  matches: readonly { at: number; weight: number }[],
  { history, horizon, rate }: StreamContext,
  t: number,
): Explanation {
  const { magnitude, end, count } = history;
  const kept = matches.slice(0, MOST_NEIGHBOURS);
  const runs = history.runs();
  const leadOf = (at: number): number => at + 1 - (runs.findLast(({ from }) => from <= at)?.from ?? 0);
  const length = Math.min(
    Math.ceil(PAST_SECONDS * rate),
    history.unbroken,
    ...kept.map(({ at }) => leadOf(at)),
  );
  const curve = (points: number, position: (i: number) => number): number[] =>
    Array.from({ length: points }, (_, i) => roundTo(magnitude[position(i)], 1000));
  const pastOf = (at: number): number[] => curve(length, (i) => at + 1 - length + i);
  return {
    present: pastOf(end - 1),
    neighbours: kept.map(({ at, weight }) => ({
      t: roundTime(t - (count - 1 - history.numberAt(at)) / rate),
      weight: roundTo(weight, 1000),
      past: pastOf(at),
      continuation: curve(horizon, (step) => at + 1 + (step % (end - 1 - at))),
    })),
  };
}
