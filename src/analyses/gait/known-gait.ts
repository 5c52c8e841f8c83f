import { list, number, optional, record, type Shape } from '../../state/shape.js';
import type { Motion } from './motion.js';
import { gravityOver, spreadOver } from './movement.js';

/** How the wearer last walked steadily. It outlasts pauses, gaps and restarts. */
export interface KnownGait {
  /** In samples. */
  stride: number;
  /** The standard deviation of the magnitude, and the mean of each axis, in g. */
  spread: number;
  gravity: number[];
}

export const KNOWN_GAIT: Shape<KnownGait | undefined> = optional(
  record<KnownGait>({ stride: number, spread: number, gravity: list(number, 3) }),
);

/** As shares of what is known. The first steps of a bout are slower and gentler than the later ones. */
const STRIDES = { least: 0.75, most: 1.4 };
const SPREADS = { least: 0.4, most: 2 };
/** In degrees. Someone who sits, bends or cycles holds the sensor otherwise. */
const MOST_TILT = 20;

/** The gait of the last `length` samples. */
export function gaitOver(motion: Motion, length: number, stride: number): KnownGait {
  return { stride, spread: spreadOver(motion, length), gravity: gravityOver(motion, length) };
}

export function resembles(gait: KnownGait, known: KnownGait): boolean {
  const isWithin = (share: number, { least, most }: typeof STRIDES): boolean =>
    share >= least && share <= most;
  const along = gait.gravity.reduce((sum, value, axis) => sum + value * known.gravity[axis], 0);
  const cosine = along / (Math.hypot(...gait.gravity) * Math.hypot(...known.gravity));
  return (
    isWithin(gait.stride / known.stride, STRIDES) &&
    isWithin(gait.spread / known.spread, SPREADS) &&
    cosine >= Math.cos((MOST_TILT * Math.PI) / 180)
  );
}
