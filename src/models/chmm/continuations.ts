import { mean } from '../../helpers/numeric.js';
import type { Run } from '../../signal/history.js';
import type { Work } from '../refit.js';
import { type Chain, LANES } from './chain.js';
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
  channels: readonly Float32Array[],
  runs: readonly Run[],
  { lines, labels }: Pick<Path, 'lines' | 'labels'>,
): Work<void> {
  const size = chain.continuations.length / chain.weights.length;
  const witnesses = Array.from(chain.weights, (): Witness[] => []);
  let run = 0;
  for (const [i, { to }] of lines.entries()) {
    while (runs[run].to < to) run++;
    if (runs[run].to > to)
      witnesses[labels[i]].push({ from: to, steps: Math.min(size / LANES, runs[run].to - to) });
  }
  const [sums, totals] = [new Float64Array(size), new Float64Array(size / LANES)];
  for (const [k, seen] of witnesses.entries()) {
    const continuation = chain.continuations.subarray(k * size, (k + 1) * size);
    // Far ones count less, so that one change of activity spoils no state.
    const weights = seen.map((witness) => 1 / (distance(continuation, channels, witness) + 1e-9) ** 2);
    const prior = CHAIN_WEIGHT * mean(weights);
    totals.fill(prior);
    for (let at = 0; at < size; at++) sums[at] = prior * continuation[at];
    seen.forEach((witness, i) => addWitness(sums, totals, channels, witness, weights[i]));
    for (let at = 0; at < size && seen.length > 0; at++)
      continuation[at] = sums[at] / totals[(at / LANES) | 0];
    yield 6 * size * seen.length;
  }
}

function addWitness(
  sums: Float64Array,
  totals: Float64Array,
  channels: readonly Float32Array[],
  { from, steps }: Witness,
  weight: number,
): void {
  for (let step = 0; step < steps; step++) totals[step] += weight;
  for (let c = 0; c < channels.length; c++) {
    const channel = channels[c];
    for (let step = 0; step < steps; step++) sums[LANES * step + c] += weight * channel[from + step];
  }
}

/** Over the axes, which come before the magnitude. */
function distance(
  continuation: Float32Array,
  channels: readonly Float32Array[],
  { from, steps }: Witness,
): number {
  let sum = 0;
  for (let c = 0; c < channels.length - 1; c++) {
    const axis = channels[c];
    for (let step = 0; step < steps; step++)
      sum += Math.abs(axis[from + step] - continuation[LANES * step + c]);
  }
  return sum / steps;
}
