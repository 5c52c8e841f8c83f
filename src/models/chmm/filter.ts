import { type Chain, LANES } from './chain.js';

/** The likelihood is a Student's t with this many degrees of freedom, so that one odd sample loses no track. */
const FREEDOM = 6;
const TABLE_SIZE = 2048;
const TABLE_STEPS_PER_UNIT = 8;
/** Chances below this are dropped, which spares most cells and keeps the rest from underflowing. */
const NEGLIGIBLE = 1e-5;
const LEAST_TRANSITION = 1e-3;

/** The tempered likelihood by squared standardised distance. Successive samples are far from independent. */
export function likelihoodTable(channels: number, temper: number): Float32Array {
  const power = (-temper * (FREEDOM + channels)) / 2;
  return Float32Array.from(
    { length: TABLE_SIZE },
    (_, i) => (1 + (i + 0.5) / TABLE_STEPS_PER_UNIT / FREEDOM) ** power,
  );
}

/** The forward filter: the chance of each cell of a chain, given the samples so far. */
export class Filter {
  readonly belief: Float64Array;
  /** For each state, the cell from which on its belief is zero. */
  readonly ends: Int32Array;
  /** What the chain makes of the last sample: the cells' means, weighted by the belief. */
  readonly explained: Float64Array = new Float64Array(LANES);
  private readonly entering: Float64Array;

  constructor(
    readonly chain: Chain,
    private readonly table: Float32Array,
  ) {
    this.belief = new Float64Array(chain.hazard.length);
    this.ends = new Int32Array(chain.weights.length);
    this.entering = new Float64Array(chain.weights.length);
    this.forget();
  }

  /** Back to knowing nothing but how common each cell is. */
  forget(): void {
    const { starts, weights, hazard } = this.chain;
    weights.forEach((weight, k) => {
      for (let cell = starts[k], chance = weight; cell < starts[k + 1]; chance *= 1 - hazard[cell++])
        this.belief[cell] = chance;
    });
    this.ends.set(starts.subarray(1));
    this.normalise(this.belief.reduce((sum, chance) => sum + chance));
  }

  chanceOf(state: number): number {
    let chance = 0;
    for (let cell = this.chain.starts[state]; cell < this.ends[state]; cell++) chance += this.belief[cell];
    return chance;
  }

  likeliestState(): number {
    let state = 0;
    for (let k = 0, most = 0; k < this.ends.length; k++) {
      const chance = this.chanceOf(k);
      if (chance > most) [state, most] = [k, chance];
    }
    return state;
  }

  observe(x: number, y: number, z: number): void {
    this.predict();
    const { belief, table, ends } = this;
    const { starts, means, precisions, peaks } = this.chain;
    let total = 0;
    for (let k = 0; k < ends.length; k++) {
      let end = starts[k];
      for (let cell = end, last = ends[k]; cell < last; cell++) {
        if (belief[cell] < NEGLIGIBLE) {
          belief[cell] = 0;
          continue;
        }
        const dx = x - means[LANES * cell];
        const dy = y - means[LANES * cell + 1];
        const dz = z - means[LANES * cell + 2];
        const at = 3 * cell;
        const distance =
          dx * dx * precisions[at] + dy * dy * precisions[at + 1] + dz * dz * precisions[at + 2];
        const entry = distance * TABLE_STEPS_PER_UNIT;
        belief[cell] *= peaks[cell] * table[entry < TABLE_SIZE ? entry | 0 : TABLE_SIZE - 1];
        total += belief[cell];
        end = cell + 1;
      }
      ends[k] = end;
    }
    if (Number.isFinite(1 / total)) this.normalise(total);
    else this.forget();
  }

  private normalise(total: number): void {
    const { belief, ends, explained } = this;
    const { starts, means } = this.chain;
    const scale = 1 / total;
    // Declared one by one: V8 allocates a destructured sum anew at each addition.
    let x = 0;
    let y = 0;
    let z = 0;
    let magnitude = 0;
    for (let k = 0; k < ends.length; k++) {
      for (let cell = starts[k], last = ends[k]; cell < last; cell++) {
        const chance = scale * belief[cell];
        belief[cell] = chance;
        x += chance * means[LANES * cell];
        y += chance * means[LANES * cell + 1];
        z += chance * means[LANES * cell + 2];
        magnitude += chance * means[LANES * cell + 3];
      }
    }
    explained[0] = x;
    explained[1] = y;
    explained[2] = z;
    explained[3] = magnitude;
  }

  private predict(): void {
    const { belief, entering, ends } = this;
    const { starts, hazard, next, weights } = this.chain;
    const count = weights.length;
    let unrouted = 0;
    entering.fill(0);
    for (let k = 0; k < count; k++) {
      const last = starts[k + 1] - 1;
      let exit = belief[last];
      ends[k] = Math.min(ends[k], last) + 1;
      for (let cell = ends[k] - 2; cell >= starts[k]; cell--) {
        const leaving = belief[cell] * hazard[cell];
        belief[cell + 1] = belief[cell] - leaving;
        exit += leaving;
      }
      if (exit < LEAST_TRANSITION) unrouted += exit;
      else for (let to = 0; to < count; to++) entering[to] += exit * next[k * count + to];
    }
    for (let k = 0; k < count; k++) belief[starts[k]] = entering[k] + unrouted * weights[k];
  }
}
