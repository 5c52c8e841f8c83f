import type { Activity, GaitSummary } from './offer.js';

/** Few people walk at so many steps a minute, even down stairs. Those who shuffle that fast have less spread than this, in g. */
const RUN = { cadence: 145, leastSpread: 0.15 };

/** `spread` is the standard deviation of the magnitude. */
export function activityOf(cadence: number, spread: number): Activity {
  return cadence >= RUN.cadence && spread >= RUN.leastSpread ? 'run' : 'walk';
}

/** For someone who is not still. */
export function gaitWord({ activity }: GaitSummary): string {
  return activity === 'run' ? 'Running' : 'Walking';
}
