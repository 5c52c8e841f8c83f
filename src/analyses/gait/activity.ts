import type { Activity } from './offer.js';

/** Few people walk at so many steps a minute. Those who shuffle that fast have less spread than this, in g. */
const QUICK = { cadence: 140, leastSpread: 0.15 };
/** In g. Only a body that leaves the ground has such a spread, whereas a leg has it in any brisk walk. */
const FLIGHT_SPREAD = 0.7;

/** `spread` is the standard deviation of the magnitude. */
export function activityOf(cadence: number, spread: number, isOnTheBody: boolean): Activity {
  const isQuick = cadence >= QUICK.cadence && spread >= QUICK.leastSpread;
  return isQuick || (isOnTheBody && spread >= FLIGHT_SPREAD) ? 'run' : 'walk';
}
