// Measures of the newest samples that are the same however the sensor is turned. Lengths are in samples.
import { mean } from '../../helpers/numeric.js';
import type { History } from '../../signal/history.js';

/** In g. The mean of an accelerometer that has had gravity taken out is far below this. */
const LEAST_GRAVITY = 0.6;
/** In g. The magnitude counts as above or below gravity only beyond this, since few sensors rest at exactly 1. */
const MARGIN = 0.1;
/** How far the magnitude goes below, as a share of how far it goes above. */
const MOST_DIP_OF_A_FOOT = 0.05;
const LEAST_DIP_OF_A_BODY = 0.09;
/** In g, on average. */
const LEAST_SWING_OF_A_FOOT = 0.1;

/** The positions of the last `length` samples before the newest `back`, as far as they are unbroken. */
function spanOf({ end, unbroken }: History, length: number, back: number = 0): [from: number, to: number] {
  const to = end - Math.min(Math.round(back), unbroken - 1);
  return [Math.max(end - unbroken, to - Math.max(1, Math.round(length))), to];
}

/** The standard deviation of the magnitude. */
export function spreadOver(signal: History, length: number): number {
  const { magnitude } = signal;
  const [from, to] = spanOf(signal, length);
  const centre = mean(magnitude, from, to);
  let squares = 0;
  for (let at = from; at < to; at++) squares += (magnitude[at] - centre) ** 2;
  return Math.sqrt(squares / (to - from));
}

/** Without gravity in the signal, the magnitude does not follow the body's rise and fall. */
export function showsGravity(signal: History, length: number): boolean {
  const span = spanOf(signal, length);
  return Math.hypot(...signal.axes.map((axis) => mean(axis, ...span))) > LEAST_GRAVITY;
}

/**
 * A body that is pushed up must fall again, so its magnitude goes well under 1 g. A foot is flung forward and then
 * stands, so its magnitude goes only above. Undefined where the movement is too slight or too mixed to tell.
 */
export function isOnAFoot(signal: History, length: number): boolean | undefined {
  const { magnitude } = signal;
  const [from, to] = spanOf(signal, length);
  let [above, below] = [0, 0];
  for (let at = from + 2; at < to; at++) {
    const excess = (magnitude[at - 2] + magnitude[at - 1] + magnitude[at]) / 3 - 1;
    if (excess > MARGIN) above += excess - MARGIN;
    else if (excess < -MARGIN) below -= excess + MARGIN;
  }
  if (below > LEAST_DIP_OF_A_BODY * above) return false;
  return below < MOST_DIP_OF_A_FOOT * above && above > LEAST_SWING_OF_A_FOOT * (to - from) ? true : undefined;
}

/** The correlation of a stride with the one before, over means of `pool` samples, and without the newest `back`. */
export function repetition(signal: History, stride: number, pool: number, back: number): number {
  const lag = Math.round(stride);
  const [from, to] = spanOf(signal, 2 * lag, back);
  let [products, later, earlier] = [0, 0, 0];
  for (const axis of signal.axes) {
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
