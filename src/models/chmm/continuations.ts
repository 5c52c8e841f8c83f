import { mean } from '../../numeric.js';
import type { Run } from '../../signal/history.js';
import type { Work } from '../refit.js';
import type { Chain } from './chain.js';
import type { Path } from './viterbi.js';

/** The chain's own continuation counts as this many observed ones. */
const CHAIN_WEIGHT = 1.5;

/** What followed one line: `steps` samples from position `from`. */
interface Witness {
  from: number;
  steps: number;
}

/**
 * Moves each state's continuation from what the chain implies towards what really followed its lines. A first-order
 * chain forgets that a long line is made up for by a short one, so on its own it blurs the phase step by step.
 */
export function* correctContinuations(
  chain: Chain,
  axes: readonly Float32Array[],
  runs: readonly Run[],
  { lines, labels }: Pick<Path, 'lines' | 'labels'>,
): Work<void> {
  const size = chain.continuations.length / chain.weights.length;
  const witnesses = Array.from(chain.weights, (): Witness[] => []);
  let run = 0;
  for (const [i, { to }] of lines.entries()) {
    while (runs[run].to < to) run++;
    if (runs[run].to > to)
      witnesses[labels[i]].push({ from: to, steps: Math.min(size / 3, runs[run].to - to) });
  }
  for (const [k, seen] of witnesses.entries()) {
    const continuation = chain.continuations.subarray(k * size, (k + 1) * size);
    // Far ones count less, so that one change of activity spoils no state.
    const weights = seen.map((witness) => 1 / (distance(continuation, axes, witness) + 1e-9) ** 2);
    const totals = new Float64Array(size / 3).fill(CHAIN_WEIGHT * mean(weights));
    seen.forEach(({ from, steps }, i) => {
      for (let step = 0; step < steps; step++) {
        totals[step] += weights[i];
        const share = weights[i] / totals[step];
        for (let c = 0; c < axes.length; c++)
          continuation[3 * step + c] += share * (axes[c][from + step] - continuation[3 * step + c]);
      }
    });
    yield 6 * size * seen.length;
  }
}

function distance(
  continuation: Float32Array,
  axes: readonly Float32Array[],
  { from, steps }: Witness,
): number {
  let sum = 0;
  for (let c = 0; c < axes.length; c++) {
    for (let step = 0; step < steps; step++)
      sum += Math.abs(axes[c][from + step] - continuation[3 * step + c]);
  }
  return sum / steps;
}
