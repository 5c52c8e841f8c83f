import type { Chain } from './chain.js';

/** The likelihood is a Student's t with this many degrees of freedom, so that one odd sample loses no track. */
const FREEDOM = 6;
const TABLE_SIZE = 2048;
const TABLE_STEPS_PER_UNIT = 8;
/** Chances below this are dropped, which spares most cells and keeps the rest from underflowing. */
const NEGLIGIBLE = 1e-7;
const LEAST_TRANSITION = 1e-4;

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
  readonly chain: Chain;
  readonly belief: Float64Array;
  private readonly table: Float32Array;
  private readonly entering: Float64Array;

  constructor(chain: Chain, table: Float32Array) {
    this.chain = chain;
    this.table = table;
    this.belief = new Float64Array(chain.hazard.length);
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
    const total = this.belief.reduce((sum, chance) => sum + chance);
    this.belief.set(this.belief.map((chance) => chance / total));
  }

  observe(x: number, y: number, z: number): void {
    this.predict();
    const { belief, table } = this;
    const { means, precisions, peaks } = this.chain;
    let total = 0;
    for (let cell = 0, at = 0; cell < belief.length; cell++, at += 3) {
      if (belief[cell] < NEGLIGIBLE) {
        belief[cell] = 0;
        continue;
      }
      const dx = x - means[at];
      const dy = y - means[at + 1];
      const dz = z - means[at + 2];
      const distance = dx * dx * precisions[at] + dy * dy * precisions[at + 1] + dz * dz * precisions[at + 2];
      const entry = distance * TABLE_STEPS_PER_UNIT;
      belief[cell] *= peaks[cell] * table[entry < TABLE_SIZE ? entry | 0 : TABLE_SIZE - 1];
      total += belief[cell];
    }
    const scale = 1 / total;
    if (!Number.isFinite(scale)) this.forget();
    else for (let cell = 0; cell < belief.length; cell++) belief[cell] *= scale;
  }

  private predict(): void {
    const { belief, entering } = this;
    const { starts, hazard, next, weights } = this.chain;
    const count = weights.length;
    let unrouted = 0;
    entering.fill(0);
    for (let k = 0; k < count; k++) {
      let exit = belief[starts[k + 1] - 1];
      for (let cell = starts[k + 1] - 2; cell >= starts[k]; cell--) {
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
