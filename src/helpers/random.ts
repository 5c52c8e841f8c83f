/** Seeded random numbers: a counter passed through an integer hash. */
export class Random {
  private counter: number;

  constructor(seed: number) {
    this.counter = hash(seed | 0);
  }

  /** From 0 up to, but without, 1. */
  uniform(): number {
    this.counter = (this.counter + 0x9e3779b9) | 0;
    return (hash(this.counter) >>> 0) / 2 ** 32;
  }

  below(limit: number): number {
    return Math.floor(this.uniform() * limit);
  }

  /** An index, with a chance in proportion to its weight. `total` is the sum of the weights. */
  pick(weights: ArrayLike<number>, total: number): number {
    let left = this.uniform() * total;
    let last = 0;
    for (let i = 0; i < weights.length && left >= 0; i++) {
      if (weights[i] > 0) last = i;
      left -= weights[i];
    }
    return last;
  }

  /** From a gamma distribution of scale 1, by Marsaglia and Tsang's method. */
  gamma(shape: number): number {
    if (shape < 1) return this.gamma(shape + 1) * (1 - this.uniform()) ** (1 / shape);
    const d = shape - 1 / 3;
    for (;;) {
      const x = this.normal();
      const v = (1 + x / Math.sqrt(9 * d)) ** 3;
      if (v > 0 && Math.log(1 - this.uniform()) < (x * x) / 2 + d * (1 - v + Math.log(v))) return d * v;
    }
  }

  normal(): number {
    const radius = Math.sqrt(-2 * Math.log(1 - this.uniform()));
    return radius * Math.cos(2 * Math.PI * this.uniform());
  }
}

function hash(value: number): number {
  const first = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
  return second ^ (second >>> 16);
}
