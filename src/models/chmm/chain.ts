import { layOut } from '../../kernel/kernel.js';
import { sharedWorkspace } from '../../kernel/workspace.js';
import { joined } from '../../helpers/numeric.js';
import type { Work } from '../refit.js';
import { type HiddenState, lengthsOf } from './estimate.js';
import type { Emission } from './lines.js';

/** A value for each channel of the history: the axes, then the magnitude. A single axis leaves two lanes at zero. */
export const LANES = 4;

/**
 * The model, unrolled to one cell for each state and each number of samples spent in it, so that it can
 * follow a stream sample by sample. What a cell emits is the signal with `levels`, and its change with `slope`.
 */
export interface Chain {
  channels: number;
  /** State `k` has the cells from `starts[k]` up to `starts[k + 1]`. */
  starts: Int32Array;
  /** The chance that the line ends with this cell's sample. */
  hazard: Float32Array;
  /** By cell, then lane. */
  means: Float32Array;
  /** By cell, then x, y and z. The magnitude is forecast, but says nothing new about the state. */
  precisions: Float32Array;
  /** Each cell's tempered normalising constant, scaled so that the largest is 1. */
  peaks: Float32Array;
  /** Row by row. */
  next: Float32Array;
  weights: Float32Array;
  /** By state, then step, then lane: what is expected once a line of that state has ended. */
  continuations: Float32Array;
}

export interface ChainSettings {
  channels: number;
  emission: Emission;
  longest: number;
  horizon: number;
  /** The variance of a sample about its line, per channel. */
  residual: number;
  temper: number;
}

const STEPS_PER_STAGE = 10;

const workspaceOf = sharedWorkspace();

/** The chance of each length, from 1 up. */
function lengthChances(state: HiddenState, longest: number): number[] {
  const [shortest, most] = lengthsOf(state, longest);
  const densities = Array.from({ length: most }, (_, i) =>
    i + 1 < shortest ? 0 : Math.exp(-((i + 1 - state.mean[0]) ** 2) / (2 * state.variance[0])),
  );
  const total = densities.reduce((sum, density) => sum + density);
  return densities.map((density) => density / total);
}

/** `magnitudes` has each state's mean line of the magnitude. */
export function* buildChain(
  states: readonly HiddenState[],
  magnitudes: readonly Float64Array[],
  settings: ChainSettings,
): Work<Chain> {
  const { channels, horizon } = settings;
  const lengths = states.map((state) => lengthChances(state, settings.longest));
  const starts = new Int32Array(states.length + 1);
  for (const [k, chances] of lengths.entries()) starts[k + 1] = starts[k] + chances.length;
  const cells = starts[states.length];
  const chain: Chain = {
    channels,
    starts,
    hazard: new Float32Array(cells),
    means: new Float32Array(LANES * cells),
    precisions: new Float32Array(3 * cells),
    peaks: new Float32Array(cells),
    next: new Float32Array(joined(states.map(({ next }) => next))),
    weights: Float32Array.from(states, ({ weight }) => weight),
    continuations: new Float32Array(states.length * horizon * LANES),
  };
  for (const [k, state] of states.entries()) {
    fillCells(chain, starts[k], { magnitude: magnitudes[k], ...state }, lengths[k], settings);
    yield 10 * lengths[k].length ** 2;
  }
  const highest = chain.peaks.reduce((a, b) => Math.max(a, b));
  chain.peaks = chain.peaks.map((logPeak) => Math.exp(settings.temper * (logPeak - highest)));
  yield* fillContinuations(chain, lengths, horizon);
  return chain;
}

/** Leaves the logarithm in `peaks`. */
function fillCells(
  chain: Chain,
  start: number,
  { mean, variance, magnitude }: HiddenState & { magnitude: Float64Array },
  chances: number[],
  settings: ChainSettings,
): void {
  const { channels, residual } = settings;
  const toEnd = settings.emission === 'levels' ? channels : 0;
  for (let spent = 0; spent < chances.length; spent++) {
    // How far along its line the sample is, over all the lengths that are still possible.
    let survival = 0;
    let along = 0;
    for (let i = Math.max(1, spent); i < chances.length; i++) {
      survival += chances[i];
      along += (chances[i] * spent) / i;
    }
    along = survival > 0 ? along / survival : 1;
    const cell = start + spent;
    chain.hazard[cell] = survival > 0 ? chances[spent] / survival : 1;
    for (let c = 0; c < channels; c++) {
      const [first, last] = [1 + c, 1 + toEnd + c];
      const spread = residual + (1 - along) * variance[first] + along * variance[last];
      chain.means[LANES * cell + c] = (1 - along) * mean[first] + along * mean[last];
      chain.precisions[3 * cell + c] = 1 / spread;
      chain.peaks[cell] -= Math.log(spread) / 2;
    }
    chain.means[LANES * cell + channels] =
      (1 - along) * magnitude[1] + along * magnitude[magnitude.length - 1];
  }
}

/** Step 5, done once for all forecasts: carries each state's distribution forward, one step at a time. */
function* fillContinuations(
  { starts, means, next, continuations }: Chain,
  lengths: number[][],
  horizon: number,
): Work<void> {
  const count = lengths.length;
  const layout = layOut({ next: count * count, entered: LANES * count, sums: count });
  const { doubles, kernel } = workspaceOf(2 * layout.total);
  const survival = new Float64Array(count).fill(1);
  /** By lane, then state: what is expected at this step, had the state been entered at step 0. */
  const entered = doubles.subarray(layout.entered);
  for (let step = 0; step < horizon; step++) {
    // Other streams use the workspace between two stages.
    if (step % STEPS_PER_STAGE === 0) doubles.set(next, layout.next);
    for (let k = 0; k < count; k++) {
      const chances = lengths[k];
      const stayed = step < chances.length ? survival[k] : 0;
      const cell = LANES * (starts[k] + Math.min(step, chances.length - 1));
      const ended = Math.min(step, chances.length);
      for (let lane = 0; lane < LANES; lane++) {
        let sum = stayed * means[cell + lane];
        for (let i = 0, at = LANES * (k * horizon + step - 1) + lane; i < ended; i++, at -= LANES)
          sum += chances[i] * continuations[at];
        entered[lane * count + k] = sum;
      }
      if (step < chances.length) survival[k] -= chances[step];
    }
    for (let lane = 0; lane < LANES; lane++) {
      kernel.products(layout.entered + lane * count, layout.next, count, count, count, layout.sums);
      for (let k = 0; k < count; k++)
        continuations[LANES * (k * horizon + step) + lane] = doubles[layout.sums + k];
    }
    if ((step + 1) % STEPS_PER_STAGE === 0) yield STEPS_PER_STAGE * (count * count + LANES * starts[count]);
  }
}
