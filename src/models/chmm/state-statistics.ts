import { spreadOf } from './lines.js';

/** The conjugate base measure H: a normal-inverse-gamma for each feature. */
export interface BaseMeasure {
  mean: Float64Array;
  /** How many lines the prior mean is worth, and the prior variance. */
  meanStrength: number;
  varianceStrength: number;
  variance: Float64Array;
}

/** The spread that is expected within a state, as a share of the spread over all lines. */
const LENGTH_SPREAD = 0.2;
const VALUE_SPREAD = 0.4;

export function baseMeasureOf(features: readonly Float64Array[]): BaseMeasure {
  const { centre, scale } = spreadOf(features);
  const variance = scale.map((size, f) => ((f === 0 ? LENGTH_SPREAD : VALUE_SPREAD) * size) ** 2);
  return { mean: centre, meanStrength: 0.05, varianceStrength: 4, variance };
}

/** The log of a Student's t at its centre, less that of a normal. By its series: within 0.01% from four degrees of freedom up. */
export function logPeakOfStudent(freedom: number): number {
  return -1 / (4 * freedom) + 1 / (24 * freedom ** 3);
}

/** The lines of one hidden state, and what they predict of another once the parameters are integrated out. */
export class StateStatistics {
  count = 0;
  /** The predictive distribution is a Student's t for each feature, with this centre and squared scale. */
  readonly mean: Float64Array;
  readonly variance: Float64Array;
  private readonly sums: Float64Array;
  private readonly squares: Float64Array;
  private logNormaliser = 0;

  constructor(private readonly base: BaseMeasure) {
    const { length } = base.mean;
    this.mean = new Float64Array(length);
    this.variance = new Float64Array(length);
    this.sums = new Float64Array(length);
    this.squares = new Float64Array(length);
    this.update();
  }

  get freedom(): number {
    return this.base.varianceStrength + this.count;
  }

  /** A sign of -1 takes the line out again. */
  add(line: Float64Array, sign: 1 | -1 = 1): void {
    this.count += sign;
    for (let f = 0; f < line.length; f++) {
      const deviation = line[f] - this.base.mean[f];
      this.sums[f] += sign * deviation;
      this.squares[f] += sign * deviation * deviation;
    }
    this.update();
  }

  logPredictive(line: Float64Array): number {
    const { mean, variance, freedom } = this;
    let product = 1;
    for (let f = 0; f < line.length; f++) product *= 1 + (line[f] - mean[f]) ** 2 / (freedom * variance[f]);
    return this.logNormaliser - ((freedom + 1) / 2) * Math.log(product);
  }

  private update(): void {
    const { base, sums, squares, count, freedom } = this;
    const strength = base.meanStrength + count;
    let product = 1;
    for (let f = 0; f < sums.length; f++) {
      const scatter =
        base.varianceStrength * base.variance[f] + Math.max(0, squares[f] - sums[f] ** 2 / strength);
      this.mean[f] = base.mean[f] + sums[f] / strength;
      this.variance[f] = (scatter / freedom) * (1 + 1 / strength);
      product *= 2 * Math.PI * this.variance[f];
    }
    this.logNormaliser = sums.length * logPeakOfStudent(freedom) - Math.log(product) / 2;
  }
}
