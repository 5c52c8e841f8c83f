import { joined } from '../../numeric.js';
import type { Work } from '../refit.js';
import { type HiddenState, lengthsOf } from './estimate.js';
import type { Emission } from './lines.js';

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
  /** By cell, x, y and z in turn. A single channel leaves y and z at zero. */
  means: Float32Array;
  precisions: Float32Array;
  /** Each cell's tempered normalising constant, scaled so that the largest is 1. */
  peaks: Float32Array;
  /** Row by row. */
  next: Float32Array;
  weights: Float32Array;
  /** By state, then step, then x, y and z: what is expected once a line of that state has ended. */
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

/** The chance of each length, from 1 up. */
function lengthChances(state: HiddenState, longest: number): number[] {
  const [shortest, most] = lengthsOf(state, longest);
  const densities = Array.from({ length: most }, (_, i) =>
    i + 1 < shortest ? 0 : Math.exp(-((i + 1 - state.mean[0]) ** 2) / (2 * state.variance[0])),
  );
  const total = densities.reduce((sum, density) => sum + density);
  return densities.map((density) => density / total);
}

export function* buildChain(states: readonly HiddenState[], settings: ChainSettings): Work<Chain> {
  const { channels, horizon } = settings;
  const lengths = states.map((state) => lengthChances(state, settings.longest));
  const starts = new Int32Array(states.length + 1);
  for (const [k, chances] of lengths.entries()) starts[k + 1] = starts[k] + chances.length;
  const cells = starts[states.length];
  const chain: Chain = {
    channels,
    starts,
    hazard: new Float32Array(cells),
    means: new Float32Array(3 * cells),
    precisions: new Float32Array(3 * cells),
    peaks: new Float32Array(cells),
    next: new Float32Array(joined(states.map(({ next }) => next))),
    weights: Float32Array.from(states, ({ weight }) => weight),
    continuations: new Float32Array(states.length * horizon * 3),
  };
  for (const [k, state] of states.entries()) {
    fillCells(chain, starts[k], state, lengths[k], settings);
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
  { mean, variance }: HiddenState,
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
      chain.means[3 * cell + c] = (1 - along) * mean[first] + along * mean[last];
      chain.precisions[3 * cell + c] = 1 / spread;
      chain.peaks[cell] -= Math.log(spread) / 2;
    }
  }
}

/** Step 5, done once for all forecasts: carries each state's distribution forward, one step at a time. */
function* fillContinuations(
  { starts, means, next, continuations }: Chain,
  lengths: number[][],
  horizon: number,
): Work<void> {
  const count = lengths.length;
  /** What is expected at this step, had the state been entered at step 0. */
  const entered = new Float64Array(3 * count);
  const survival = new Float64Array(count).fill(1);
  for (let step = 0; step < horizon; step++) {
    for (let k = 0; k < count; k++) {
      const chances = lengths[k];
      const stayed = step < chances.length ? survival[k] : 0;
      const cell = 3 * (starts[k] + Math.min(step, chances.length - 1));
      let x = stayed * means[cell];
      let y = stayed * means[cell + 1];
      let z = stayed * means[cell + 2];
      const longest = Math.min(step, chances.length);
      for (let i = 0, at = 3 * (k * horizon + step - 1); i < longest; i++, at -= 3) {
        x += chances[i] * continuations[at];
        y += chances[i] * continuations[at + 1];
        z += chances[i] * continuations[at + 2];
      }
      entered[3 * k] = x;
      entered[3 * k + 1] = y;
      entered[3 * k + 2] = z;
      if (step < chances.length) survival[k] -= chances[step];
    }
    for (let k = 0; k < count; k++) {
      let x = 0;
      let y = 0;
      let z = 0;
      for (let to = 0; to < count; to++) {
        const chance = next[k * count + to];
        x += chance * entered[3 * to];
        y += chance * entered[3 * to + 1];
        z += chance * entered[3 * to + 2];
      }
      const at = 3 * (k * horizon + step);
      continuations[at] = x;
      continuations[at + 1] = y;
      continuations[at + 2] = z;
    }
    yield 3 * (count * count + starts[count]);
  }
}
