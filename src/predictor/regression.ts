/** A feature that has always been zero gets no weight. */
const LEAST_PIVOT = 1e-9;

/**
 * A linear fit that forgets. Each row counts by the inverse of its miss, so that the fit seeks the least absolute
 * error, which no single jolt rules.
 */
export class FadingRegression {
  readonly weights: Float64Array;
  /** The normal equations, a row for each weight, each ending in its right-hand side. */
  private readonly sums: Float64Array;
  private readonly work: Float64Array;

  constructor(private readonly size: number) {
    this.weights = new Float64Array(size);
    this.sums = new Float64Array(size * (size + 1));
    this.work = new Float64Array(this.sums.length);
  }

  predict(features: readonly number[]): number {
    let sum = 0;
    for (let i = 0; i < this.size; i++) sum += this.weights[i] * features[i];
    return sum;
  }

  /** Keeps this share of all that it has seen. */
  fade(kept: number): void {
    for (let i = 0; i < this.sums.length; i++) this.sums[i] *= kept;
  }

  /** A miss below `tolerance` counts by its square. */
  add(features: readonly number[], target: number, tolerance: number): void {
    const { size, sums } = this;
    const weight = 1 / (Math.abs(target - this.predict(features)) + tolerance);
    for (let i = 0, at = 0; i < size; i++) {
      for (let j = 0; j < size; j++) sums[at++] += weight * features[i] * features[j];
      sums[at++] += weight * features[i] * target;
    }
  }

  /** `caution` draws the weights towards zero: at 1, a lone feature gets half of what fits it best. */
  solve(caution: number): void {
    const { size, work, weights } = this;
    const width = size + 1;
    work.set(this.sums);
    for (let i = 0; i < size; i++) work[i * width + i] = (1 + caution) * work[i * width + i] + LEAST_PIVOT;
    for (let i = 0; i < size; i++) {
      for (let row = i + 1; row < size; row++) {
        const factor = work[row * width + i] / work[i * width + i];
        for (let j = i; j < width; j++) work[row * width + j] -= factor * work[i * width + j];
      }
    }
    for (let i = size - 1; i >= 0; i--) {
      let rest = work[i * width + size];
      for (let j = i + 1; j < size; j++) rest -= work[i * width + j] * weights[j];
      weights[i] = rest / work[i * width + i];
    }
  }
}
