// Measures of the newest samples that are the same however the sensor is turned. Lengths are in samples.
import { deviation, mean } from '../../helpers/numeric.js';
import { STANDARD_GRAVITY } from '../../signal/units.js';
import type { Motion } from './motion.js';

/** In g. The mean of an accelerometer that has had gravity taken out is far below this. */
const LEAST_GRAVITY = 0.6;

/** The standard deviation of the magnitude, without the newest `back` samples. */
export function spreadOver(motion: Motion, length: number, back: number = 0): number {
  return deviation(motion.magnitude, ...motion.span(length, back));
}

/** The same for the three axes together. */
export function totalSpreadOver(motion: Motion, length: number): number {
  const span = motion.span(length);
  return Math.hypot(...motion.axes.map((axis) => deviation(axis, ...span)));
}

/** The mean of each axis. */
export function gravityOver(motion: Motion, length: number): number[] {
  const span = motion.span(length);
  return motion.axes.map((axis) => mean(axis, ...span));
}

/** Without gravity in the signal, the magnitude does not follow the body's rise and fall. */
export function showsGravity(motion: Motion, length: number): boolean {
  return Math.hypot(...gravityOver(motion, length)) > LEAST_GRAVITY;
}

/** How much of the movement changes the magnitude. Steps do, while rocking and leaning only turn gravity about. */
export function magnitudeShare(motion: Motion, length: number): number {
  return spreadOver(motion, length) / totalSpreadOver(motion, length);
}

/** The jerk for the movement's size, in radians a second: a smooth swing at 1 Hz has about 6, and impacts add to it. */
export function sharpness(motion: Motion, length: number): number {
  return mean(motion.jerk, ...motion.span(length)) / totalSpreadOver(motion, length);
}

/** Metres by which the sensor rises and falls, if it does so once in `step` samples. */
export function bounce(motion: Motion, length: number, step: number): number {
  const [from, to] = motion.span(length);
  // Means over a third of a step leave out the impacts, which lift nothing.
  const pool = Math.max(1, Math.round(step / 3));
  const means: number[] = [];
  for (let at = from; at + pool <= to; at += 2) means.push(mean(motion.magnitude, at, at + pool));
  const peakToPeak = 2 * Math.SQRT2 * deviation(means) * STANDARD_GRAVITY;
  return peakToPeak / ((2 * Math.PI * motion.rate) / step) ** 2;
}

/** The correlation of a stride with the one before, over means of `pool` samples, and without the newest `back`. */
export function repetition(motion: Motion, stride: number, pool: number, back: number): number {
  const lag = Math.round(stride);
  const [from, to] = motion.span(2 * lag, back);
  let products = 0;
  let later = 0;
  let earlier = 0;
  for (const axis of motion.axes) {
    const centre = mean(axis, from, to);
    for (let at = from + lag; at + pool <= to; at += pool) {
      const now = mean(axis, at, at + pool) - centre;
      const before = mean(axis, at - lag, at - lag + pool) - centre;
      products += now * before;
      later += now * now;
      earlier += before * before;
    }
  }
  return products / (Math.sqrt(later * earlier) + 1e-12);
}
