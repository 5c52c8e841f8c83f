import type { Part } from '../../state/checkpoint.js';
import { number, optional, record, type Shape } from '../../state/shape.js';
import type { Placement } from './placements.js';

/** A gait as it was at its last strike. */
export interface Pace {
  lastStrike: number;
  /** Samples from one strike to the next. */
  period: number;
  /** The standard deviation of the magnitude, in g. */
  spread: number;
}

export const PACE: Shape<Pace | undefined> = optional(
  record<Pace>({ lastStrike: number, period: number, spread: number }),
);

/** Three strides of a body, and some to spare. */
export const KEPT_STRIKES = 12;

/** One way to find heel strikes. It counts in samples. */
export interface Detector extends Part {
  readonly placement: Placement;
  /** The latest that have followed one another. */
  readonly strikes: readonly number[];
  /** Whether those are a gait's. */
  readonly isGait: boolean;
  /** It outlasts the gait. */
  readonly pace: Pace | undefined;
  /** Looks at the newest sample, and returns whether there is a new strike. `stride` is the present one's length. */
  observe(stride: number | undefined): boolean;
  interrupt(): void;
}

/** The length of each stride among strikes that have followed one another. */
export function stridesOf({ strikes, placement }: Detector): number[] {
  return strikes.slice(placement.strikesPerStride).map((strike, i) => strike - strikes[i]);
}
