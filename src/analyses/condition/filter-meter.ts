import { toSamples } from '../../helpers/duration.js';
import { roundTo } from '../../helpers/numeric.js';
import type { History } from '../../signal/history.js';
import { float64s, list, natural, optional, record } from '../../state/shape.js';
import { Stateful } from '../../state/stateful.js';
import { Biquad } from './biquad.js';
import { BLOCK_SECONDS, isSteady, levelOf, type Meter, type Moment } from './meter.js';

const BANDS = 3;
/** A level for each band of x, then of y, then of z. */
const LEVELS = 3 * BANDS;
const WINDOW_BLOCKS = 4;

/** Where the bands end, as shares of the rate: 6, 20 and 50 Hz at 100 Hz. */
const BAND_ENDS = [0.06, 0.2, 0.5];
/** In Hz. Anything slower is gravity, or a tilt. */
const SLOWEST = 0.5;

/** A block has a sum of squares for each level, and then one for all of the vibration. */
const TOTAL = LEVELS;
const FILTERS = 5;

interface State {
  /** The mean of half a second after a break. It is taken off, or gravity would ring through the filters like a knock. */
  origin: Float64Array;
  /** Samples in that mean, until it is complete. */
  settling: number | undefined;
  memory: Float64Array;
  open: Float64Array;
  samples: number;
  /** Oldest first. */
  blocks: Float64Array[];
}

const STATE = record<State>({
  origin: float64s(3),
  settling: optional(natural),
  memory: float64s(3 * 2 * FILTERS),
  open: float64s(TOTAL + 1),
  samples: natural,
  blocks: list(float64s(TOTAL + 1)),
});

function fresh(): State {
  return {
    origin: new Float64Array(3),
    settling: 0,
    memory: new Float64Array(3 * 2 * FILTERS),
    open: new Float64Array(TOTAL + 1),
    samples: 0,
    blocks: [],
  };
}

/** Splits the normalised samples into three bands with filters. Only baselines of state version 1 were learned with it. */
export class FilterMeter extends Stateful<State> implements Meter {
  readonly edges: number[];
  readonly floor = 0.003;
  private readonly blockLength: number;
  private readonly withoutGravity: Biquad;
  private readonly splits: { low: Biquad; high: Biquad }[];

  constructor(rate: number) {
    super(fresh(), STATE);
    const slowest = Math.min(SLOWEST, (SLOWEST * rate) / 100);
    this.edges = [slowest, ...BAND_ENDS.map((share) => share * rate)].map((hertz) => roundTo(hertz, 1000));
    this.blockLength = toSamples(BLOCK_SECONDS, rate);
    this.withoutGravity = new Biquad('high', slowest / rate);
    this.splits = BAND_ENDS.slice(0, -1).map((share) => ({
      low: new Biquad('low', share),
      high: new Biquad('high', share),
    }));
  }

  observe({ axes, end }: History): Moment | undefined {
    const { state, splits } = this;
    const { origin, settling, memory, open } = state;
    if (settling !== undefined) state.settling = settling + 1 < this.blockLength ? settling + 1 : undefined;
    for (let c = 0; c < 3; c++) {
      if (settling !== undefined) origin[c] += (axes[c][end - 1] - origin[c]) / (settling + 1);
      let at = 2 * FILTERS * c;
      let rest = this.withoutGravity.filter(axes[c][end - 1] - origin[c], memory, at);
      open[TOTAL] += rest * rest;
      for (let band = 0; band < splits.length; band++, at += 4) {
        const low = splits[band].low.filter(rest, memory, at + 2);
        rest = splits[band].high.filter(rest, memory, at + 4);
        open[BANDS * c + band] += low * low;
      }
      open[BANDS * c + splits.length] += rest * rest;
    }
    return ++state.samples < this.blockLength ? undefined : this.closeBlock();
  }

  /** Only the filters begin anew. The window goes on, or a link that drops out every few seconds would never fill it. */
  interrupt(): void {
    this.state.settling = 0;
    this.state.memory.fill(0);
  }

  private closeBlock(): Moment | undefined {
    const { state } = this;
    const blocks = [...state.blocks.slice(1 - WINDOW_BLOCKS), state.open];
    Object.assign(state, { blocks, open: new Float64Array(TOTAL + 1), samples: 0 });
    // On a constant signal the memory decays into subnormal numbers, which many processors are slow at.
    state.memory = state.memory.map((value) => (Math.abs(value) < 1e-20 ? 0 : value));
    if (blocks.length < WINDOW_BLOCKS) return undefined;
    const meanSquare = (i: number): number =>
      blocks.reduce((sum, block) => sum + block[i], 0) / (WINDOW_BLOCKS * this.blockLength);
    return {
      levels: new Float32Array(LEVELS).map((_, i) => levelOf(meanSquare(i), this.floor)),
      vibration: Math.sqrt(meanSquare(TOTAL)),
      isSteady: isSteady(
        blocks.map((block) => block[TOTAL] / this.blockLength),
        this.floor,
      ),
    };
  }
}
