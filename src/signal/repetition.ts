import { layOut } from '../kernel/kernel.js';
import { sharedWorkspace, type Workspace } from '../kernel/workspace.js';
import { clamp, createChannels } from '../helpers/numeric.js';
import { float32s, float64s, list, natural, number, record, where } from '../state/shape.js';
import { Stateful } from '../state/stateful.js';

interface State {
  /** For each axis: as many samples as the longest lag, and then the block that is filling. */
  recent: Float32Array[];
  filled: number;
  /** The autocorrelation, longest lag first, averaged over the last blocks. */
  correlation: Float64Array;
  blocks: number;
  strength: number;
}

/** A block is half a second, but never so few samples that chance would look like repetition, nor so many that it pauses the stream. */
const BLOCK_LIMITS = [50, 250] as const;
const LONGEST_LAG_BLOCKS = 4;
const REMEMBERED_BLOCKS = 14;
/** Shorter lags are left out, since any bump resembles itself a moment later. */
const SHORTEST_LAG_SHARE = 0.2;

const workspaceOf = sharedWorkspace();

/** How strongly a signal without a mean repeats itself: the highest peak of its autocorrelation, from 0 to 1. */
export class Repetition extends Stateful<State> {
  private readonly block: number;
  private readonly lags: number;
  private readonly starts: Record<'signal' | 'products', number>;
  private readonly workspace: Workspace;

  constructor(rate: number) {
    const block = clamp(Math.round(rate / 2), ...BLOCK_LIMITS);
    const lags = LONGEST_LAG_BLOCKS * block;
    const recent = createChannels(3, lags + block);
    super(
      { recent, filled: 0, correlation: new Float64Array(lags + 1), blocks: 0, strength: 0 },
      record<State>({
        recent: list(float32s(lags + block), 3),
        filled: where(natural, (filled) => filled < block),
        correlation: float64s(lags + 1),
        blocks: natural,
        strength: number,
      }),
    );
    this.block = block;
    this.lags = lags;
    const starts = layOut({ signal: lags + block, products: 3 * (lags + 1) });
    this.starts = starts;
    this.workspace = workspaceOf(2 * starts.total);
  }

  get strength(): number {
    return this.state.strength;
  }

  observe(sample: Float64Array): void {
    const { state } = this;
    for (let c = 0; c < 3; c++) state.recent[c][this.lags + state.filled] = sample[c];
    if (++state.filled < this.block) return;
    this.correlate();
    state.strength = highestPeak(state.correlation);
    state.filled = 0;
    for (const axis of state.recent) axis.copyWithin(0, this.block);
  }

  /** Each lag's product is scaled by the energy of both its stretches, so that one jolt counts no more than any block. */
  private correlate(): void {
    const { state, lags, block, starts } = this;
    const { doubles, kernel } = this.workspace;
    const [x, y, z] = state.recent;
    const size = lags + 1;
    state.recent.forEach((axis, c) => {
      doubles.set(axis, starts.signal);
      kernel.products(starts.signal + lags, starts.signal, 1, size, block, starts.products + c * size);
    });
    const squareAt = (at: number): number => x[at] * x[at] + y[at] * y[at] + z[at] * z[at];
    const productAt = (i: number): number =>
      doubles[starts.products + i] +
      doubles[starts.products + size + i] +
      doubles[starts.products + 2 * size + i];
    const present = productAt(lags);
    const share = 1 / Math.min(++state.blocks, REMEMBERED_BLOCKS);
    for (let i = lags, earlier = present; i >= 0; i--) {
      const likeness = present > 1e-12 ? (2 * productAt(i)) / (present + earlier) : 0;
      state.correlation[i] += share * (likeness - state.correlation[i]);
      if (i > 0) earlier = Math.max(0, earlier + squareAt(i - 1) - squareAt(i - 1 + block));
    }
  }
}

/** A drift resembles itself at every lag, so a peak counts only after the correlation has been below zero. */
function highestPeak(correlation: Float64Array): number {
  const lags = correlation.length - 1;
  let hasDipped = false;
  let highest = 0;
  for (let lag = 1; lag <= lags; lag++) {
    const value = correlation[lags - lag];
    hasDipped ||= value < 0;
    if (hasDipped && lag >= SHORTEST_LAG_SHARE * lags && value > highest) highest = value;
  }
  return highest;
}
