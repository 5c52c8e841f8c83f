import { clamp } from '../helpers/numeric.js';
import { FadingRegression } from './regression.js';

/** For each axis, the signs of how it will change, in g: what the model says, and then the latest changes. */
export type Signs = readonly number[][];

export const SIGNS = 3;

/** The weights are fitted over so many seconds, and the trust in them over far fewer, so that it falls at once. */
const WEIGHT_SECONDS = 5;
const TRUST_SECONDS = 0.5;
const ERROR_SECONDS = 0.75;
/** After so many seconds of lessons, the weights are half of those that fit best. */
const PROOF_SECONDS = 0.1;
const LEAST_CAUTION = 0.01;
/** Of the usual error: see `FadingRegression.add`. */
const TOLERANCE = 0.7;
/** In g. */
const LEAST_ERROR = 1e-5;
/** The error in g that is assumed before any is known: that of holding a reading during a brisk walk. */
export const UNKNOWN_ERROR = 0.2;
/** How far the logarithm of the band's factor moves in a second of nothing but misses. */
const BAND_RATE = 0.4;
const LOG_LIMITS = [-1.5, 1.5] as const;

/** How far a band must reach to hold the share `level` of errors that are Laplace, with this mean size. */
export function widthFor(level: number, error: number): number {
  return -Math.log(1 - level) * error;
}

/**
 * What is known about one lead: how to weigh the signs into a change from the newest reading, how far to trust that,
 * and how wrong it tends to be. With no weights it holds the reading, and that is how it begins.
 */
export class LeadBlend {
  private readonly fit = new FadingRegression(SIGNS);
  private readonly trust = new FadingRegression(1);
  private readonly errors = new Float64Array(3).fill(UNKNOWN_ERROR);
  private logFactor = 0;
  private learned = 0;

  constructor(
    /** In seconds. */
    readonly lead: number,
    private readonly level: number,
  ) {}

  change(signs: readonly number[]): number {
    return this.share * this.fit.predict(signs);
  }

  /** The band reaches this far to either side. */
  width(axis: number): number {
    return Math.exp(this.logFactor) * widthFor(this.level, this.errors[axis]);
  }

  /** What it says now, to be held against the truth once that has come. */
  claim(signs: Signs): Claim {
    const fitted = signs.map((own) => this.fit.predict(own));
    return { signs, fitted, share: this.share, widths: signs.map((_, axis) => this.width(axis)) };
  }

  /** `changes` are those that came true. The lesson stands for so many `seconds`. */
  learn({ signs, fitted, share, widths }: Claim, changes: readonly number[], seconds: number): void {
    const { fit, trust, errors, level } = this;
    const pace = Math.max(1 - Math.exp(-seconds / ERROR_SECONDS), seconds / (this.learned + 2 * seconds));
    this.learned += seconds;
    let misses = 0;
    changes.forEach((change, axis) => {
      const error = Math.abs(change - share * fitted[axis]);
      errors[axis] += pace * (error - errors[axis]);
      misses += Number(error > widths[axis]) / changes.length;
    });
    const usual = (errors[0] + errors[1] + errors[2]) / 3;
    // A constant signal is never missed, and says nothing about the band.
    if (usual > LEAST_ERROR) {
      const step = (BAND_RATE * seconds * (misses - (1 - level))) / (2 * Math.sqrt(level * (1 - level)));
      this.logFactor = clamp(this.logFactor + step, ...LOG_LIMITS);
    }

    const tolerance = TOLERANCE * usual + LEAST_ERROR;
    fit.fade(Math.exp(-seconds / WEIGHT_SECONDS));
    trust.fade(Math.exp(-seconds / TRUST_SECONDS));
    changes.forEach((change, axis) => {
      fit.add(signs[axis], change, tolerance);
      trust.add([fitted[axis]], change, tolerance);
    });
    fit.solve(LEAST_CAUTION + PROOF_SECONDS / this.learned);
    trust.solve(0);
  }

  private get share(): number {
    return clamp(this.trust.weights[0], 0, 1);
  }
}

/** By axis: the signs, the change that the weights made of them, and the band. `share` of that change was trusted. */
export interface Claim {
  signs: Signs;
  fitted: number[];
  share: number;
  widths: number[];
}
