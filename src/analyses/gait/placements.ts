import { Gaussian, peakOf } from './gaussian.js';
import type { Motion } from './motion.js';
import type { SwingSettings } from './swings.js';

/** Gives the position, with a fraction, of the heel strike that belongs to the swing whose top is at `top`. */
export type StrikeLocator = (top: number) => number;

/** How gait looks from one place. It uses only what a turn of the sensor leaves alone. Times are in seconds. */
export interface Placement {
  /** A sensor on the body feels both feet land, and one on a leg only its own. */
  strikesPerStride: 1 | 2;
  /** The least and the most time from one strike to the next. */
  intervals: [shortest: number, longest: number];
  swings: SwingSettings;
  createLocator(motion: Motion): StrikeLocator;
}

const RISE = { smoothing: 0.05, longest: 0.28, earliness: 0.05 };

/**
 * On the trunk, and in a pocket, hand or bag, each step lifts the magnitude once. The strike is where that rise is
 * steep. A weighted centre is steadier than the steepest point, from step to step and between people.
 */
function locateOnBody(motion: Motion): StrikeLocator {
  const { rate, magnitude } = motion;
  const window = new Gaussian(RISE.smoothing * rate);
  return (top) => {
    const [from, to] = motion.within(window.reach, top - RISE.longest * rate, top);
    let [total, moment] = [0, 0];
    for (let at = from; at <= to; at++) {
      const weight = Math.max(0, window.slope(magnitude, at)) ** 3;
      total += weight;
      moment += weight * (at - from);
    }
    return (total > 0 ? from + moment / total : to) + RISE.earliness * rate;
  };
}

const IMPACT = { smoothing: 0.02, earliness: 0.005 };

/** Gives where the jerk leaps up between two positions. */
function impactFinder(motion: Motion): (from: number, to: number) => number {
  const { rate, jerk } = motion;
  const window = new Gaussian(IMPACT.smoothing * rate);
  return (from, to) =>
    peakOf((at) => window.slope(jerk, at), ...motion.within(window.reach + 1, from, to)) +
    IMPACT.earliness * rate;
}

const FALL = { smoothing: 0.07, latest: 0.55, impactBefore: 0.2, impactAfter: 0.03 };

/** A foot swings once a stride, and then stands. The strike is the impact just before the magnitude falls to that stillness. */
function locateOnFoot(motion: Motion): StrikeLocator {
  const { rate, magnitude } = motion;
  const window = new Gaussian(FALL.smoothing * rate);
  const findImpact = impactFinder(motion);
  return (top) => {
    const afterTop = motion.within(window.reach, top, top + FALL.latest * rate);
    const fall = peakOf((at) => -window.slope(magnitude, at), ...afterTop);
    return findImpact(fall - FALL.impactBefore * rate, fall + FALL.impactAfter * rate);
  };
}

const JOLT_SECONDS = 0.25;

/** A shin's magnitude has several swings in a stride, but its jerk has one, around the strike. */
function locateOnShin(motion: Motion): StrikeLocator {
  const findImpact = impactFinder(motion);
  const reach = JOLT_SECONDS * motion.rate;
  return (top) => findImpact(top - reach, top + reach);
}

export const BODY: Placement = {
  strikesPerStride: 2,
  intervals: [0.24, 1.2],
  swings: { trace: 'load', smoothing: 0.08, leastSwing: 0.04, shareOfSpread: 0.4 },
  createLocator: locateOnBody,
};

export const FOOT: Placement = {
  strikesPerStride: 1,
  intervals: [0.5, 2.4],
  swings: { trace: 'magnitude', smoothing: 0.12, leastSwing: 0.12, shareOfSpread: 1.2 },
  createLocator: locateOnFoot,
};

export const SHIN: Placement = {
  strikesPerStride: 1,
  intervals: [0.5, 2.4],
  swings: { trace: 'jerk', smoothing: 0.15, leastSwing: 2, shareOfSpread: 1.5 },
  createLocator: locateOnShin,
};
