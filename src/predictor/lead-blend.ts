import { clamp } from '../helpers/numeric.js';
import { FadingRegression } from './regression.js';

/** For each axis, the signs of how it will change, in g: what the model says, and then the latest changes. */
export type Signs = readonly number[][];

/** By axis: the signs, the change that the weights made of them, and the band. `trust` is the share of that change that was used. */
export interface Claim {
  signs: Signs;
  fitted: number[];
  trust: number;
  widths: number[];
}

const SIGNS = 3;
/** The weights are fitted over so many seconds, and the trust in them over far fewer, so that it falls at once. */
const WEIGHT_SECONDS = 5;
const TRUST_SECONDS = 0.25;
const ERROR_SECONDS = 0.75;
/** After so many seconds of lessons, and the lead, the weights are half of those that fit best. */
const PROOF_SECONDS = 0.1;
const LEAST_CAUTION = 0.01;
/** The trust is whole once each g of change has lately saved so many of error, and gone once it has cost as many. */
const TRUSTED_GAIN = 0.25;
/** No change is foretold of more than so many times the usual, or a knock would come back as an echo. */
const MOST_CHANGE = 4;
const CHANGE_SECONDS = 1;
/** Of the usual error: see `FadingRegression.add`. */
const TOLERANCE = 0.7;
/** In g. */
const LEAST_ERROR = 1e-5;
/** The error in g that is assumed before any is known: that of holding a reading during a brisk walk. */
export const UNKNOWN_ERROR = 0.2;
/** How fast the logarithm of the band's factor follows the misses, per second. */
const BAND_RATE = 0.2;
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
  private readonly errors = [UNKNOWN_ERROR, UNKNOWN_ERROR, UNKNOWN_ERROR];
  private usualChange = UNKNOWN_ERROR;
  /** Lately: the size of the fitted changes, and the error that they would have saved against holding. */
  private staked = 0;
  private saved = 0;
  private logFactor = 0;
  /** In seconds. */
  private learned = 0;

  constructor(
    /** In seconds. */
    readonly lead: number,
    private readonly level: number,
  ) {}

  change(signs: readonly number[]): number {
    return this.trust * this.fitted(signs);
  }

  /** The band reaches this far to either side. */
  width(axis: number): number {
    return Math.exp(this.logFactor) * widthFor(this.level, this.errors[axis]);
  }

  /** What it says now, to be held against the truth once that has come. */
  claim(signs: Signs): Claim {
    const fitted = signs.map((own) => this.fitted(own));
    return { signs, fitted, trust: this.trust, widths: signs.map((_, axis) => this.width(axis)) };
  }

  /** `changes` are those that came true. The lesson stands for so many `seconds`. */
  learn(claim: Claim, changes: readonly number[], seconds: number): void {
    this.learned += seconds;
    this.learnBand(claim, changes, seconds);
    this.learnTrust(claim, changes, seconds);
    const { fit } = this;
    const tolerance = TOLERANCE * this.usualError + LEAST_ERROR;
    fit.fade(Math.exp(-seconds / WEIGHT_SECONDS));
    changes.forEach((change, axis) => fit.add(claim.signs[axis], change, tolerance));
    fit.solve(LEAST_CAUTION + (PROOF_SECONDS + this.lead) / this.learned);
  }

  private get trust(): number {
    return this.staked > 0 ? clamp((1 + this.saved / this.staked / TRUSTED_GAIN) / 2, 0, 1) : 0;
  }

  private get usualError(): number {
    return (this.errors[0] + this.errors[1] + this.errors[2]) / 3;
  }

  private get mostChange(): number {
    return MOST_CHANGE * this.usualChange + LEAST_ERROR;
  }

  private fitted(signs: readonly number[]): number {
    return clamp(this.fit.predict(signs), -this.mostChange, this.mostChange);
  }

  /** How far a lesson moves a running mean. The first ones move it further. */
  private pace(seconds: number, memory: number): number {
    return Math.max(1 - Math.exp(-seconds / memory), seconds / (this.learned + seconds));
  }

  private learnBand({ fitted, trust, widths }: Claim, changes: readonly number[], seconds: number): void {
    const { errors, level } = this;
    const pace = this.pace(seconds, ERROR_SECONDS);
    let misses = 0;
    changes.forEach((change, axis) => {
      const error = Math.abs(change - trust * fitted[axis]);
      errors[axis] += pace * (error - errors[axis]);
      misses += Number(error > widths[axis]) / changes.length;
    });
    // A constant signal is never missed, and says nothing about the band.
    if (this.usualError <= LEAST_ERROR) return;
    const step = (BAND_RATE * seconds * (misses - (1 - level))) / Math.sqrt(level * (1 - level));
    this.logFactor = clamp(this.logFactor + step, ...LOG_LIMITS);
  }

  private learnTrust({ fitted }: Claim, changes: readonly number[], seconds: number): void {
    const kept = Math.exp(-seconds / TRUST_SECONDS);
    this.staked *= kept;
    this.saved *= kept;
    let largest = 0;
    changes.forEach((change, axis) => {
      this.staked += seconds * Math.abs(fitted[axis]);
      this.saved += seconds * (Math.abs(change) - Math.abs(change - fitted[axis]));
      largest = Math.max(largest, Math.abs(change));
    });
    this.usualChange +=
      this.pace(seconds, CHANGE_SECONDS) * (Math.min(largest, this.mostChange) - this.usualChange);
  }
}
