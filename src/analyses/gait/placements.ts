import type { History } from '../../signal/history.js';
import { Gaussian, peakOf } from './gaussian.js';
import type { SwingSettings } from './swings.js';

export type PlacementName = 'body' | 'foot';

/** Gives the position, with a fraction, of the heel strike that belongs to the swing whose top is at `top`. */
export type StrikeLocator = (signal: History, top: number) => number;

/** How gait looks from one place. It uses only what a turn of the sensor leaves alone. Times are in seconds. */
export interface Placement {
  name: PlacementName;
  strikesPerStride: number;
  /** The least and the most time from one strike to the next. */
  intervals: [shortest: number, longest: number];
  swings: SwingSettings;
  createLocator(rate: number): StrikeLocator;
}

/** Those of the wanted positions at which a window of this reach has unbroken samples. */
function within(signal: History, reach: number, from: number, to: number): [from: number, to: number] {
  const last = Math.min(Math.round(to), signal.end - 1 - reach);
  return [Math.min(last, Math.max(Math.round(from), signal.end - signal.unbroken + reach)), last];
}

const RISE = { smoothing: 0.05, longest: 0.28, earliness: 0.05 };

/**
 * On the trunk, and in a pocket, hand or bag, each step lifts the magnitude once. The strike is where that rise is
 * steep. A weighted centre is steadier than the steepest point, from step to step and between people.
 */
function locateOnBody(rate: number): StrikeLocator {
  const window = new Gaussian(RISE.smoothing * rate);
  return (signal, top) => {
    const [from, to] = within(signal, window.reach, top - RISE.longest * rate, top);
    let [total, moment] = [0, 0];
    for (let at = from; at <= to; at++) {
      const weight = Math.max(0, window.slope(signal.magnitude, at)) ** 3;
      total += weight;
      moment += weight * (at - from);
    }
    return (total > 0 ? from + moment / total : to) + RISE.earliness * rate;
  };
}

const FALL = { smoothing: 0.07, latest: 0.55 };
const IMPACT = { smoothing: 0.02, before: 0.2, after: 0.03, earliness: 0.005 };

/** A foot swings once a stride, and then stands. The strike is where the jerk leaps up, just before that stillness. */
function locateOnFoot(rate: number): StrikeLocator {
  const [broad, sharp] = [FALL, IMPACT].map(({ smoothing }) => new Gaussian(smoothing * rate));
  return (signal, top) => {
    const afterTop = within(signal, broad.reach, top, top + FALL.latest * rate);
    const fall = peakOf((at) => -broad.slope(signal.magnitude, at), ...afterTop);
    const [from, to] = within(
      signal,
      sharp.reach + 1,
      fall - IMPACT.before * rate,
      fall + IMPACT.after * rate,
    );
    const first = from - sharp.reach;
    const jerk = Array.from({ length: to + sharp.reach + 1 - first }, (_, i) =>
      Math.hypot(...signal.axes.map((axis) => axis[first + i] - axis[first + i - 1])),
    );
    return peakOf((at) => sharp.slope(jerk, at - first), from, to) + IMPACT.earliness * rate;
  };
}

const BODY: Placement = {
  name: 'body',
  strikesPerStride: 2,
  intervals: [0.24, 1.2],
  swings: { smoothing: 0.08, leastSwing: 0.04, shareOfSpread: 0.4 },
  createLocator: locateOnBody,
};

const FOOT: Placement = {
  name: 'foot',
  strikesPerStride: 1,
  intervals: [0.5, 2.4],
  swings: { smoothing: 0.12, leastSwing: 0.12, shareOfSpread: 1.2 },
  createLocator: locateOnFoot,
};

/** A slow step is gentler, and falls apart into several swings unless it is smoothed more. */
function slowly(placement: Placement): Placement {
  const { intervals, swings } = placement;
  return {
    ...placement,
    intervals: [0.45 * intervals[1], 1.25 * intervals[1]],
    swings: { ...swings, smoothing: 1.5 * swings.smoothing, leastSwing: 0.6 * swings.leastSwing },
  };
}

/** Where two of one name both find a gait, the earlier counts. */
export const PLACEMENTS: readonly Placement[] = [BODY, FOOT, slowly(BODY), slowly(FOOT)];
