// What tells a sensor below the knee from one on the body. Lengths are in samples.
import { deviation } from '../../helpers/numeric.js';
import type { Motion } from './motion.js';
import { gravityOver, spreadOver, totalSpreadOver } from './movement.js';

/** In g. The magnitude counts as above or below gravity only beyond this, since few sensors rest at exactly 1. */
const MARGIN = 0.1;
/** How far the magnitude goes below, as a share of how far it goes above. */
const MOST_DIP_OF_A_FOOT = 0.05;
const LEAST_DIP_OF_A_BODY = 0.09;
/** In g, on average. */
const LEAST_SWING_OF_A_FOOT = 0.1;

/** In g: a leg swings more than this, and a slow walker's trunk sways less. */
const LEAST_SWING_OF_A_LEG = 0.2;
/** The share of a stride for which a leg stands. */
const STANCE = 0.3;
/**
 * A leg has little of its variance along gravity, and little of its spread while it stands. The first share, and the
 * second with this weight, sum to no more than that.
 */
const LEG_SCORE = { stanceWeight: 2, most: 0.72 };

/**
 * A body that is pushed up must fall again, so its magnitude goes well under 1 g. A foot is flung forward and then
 * stands, so its magnitude goes only above. Undefined where the movement is too slight or too mixed to tell.
 */
export function isFlung(motion: Motion, length: number): boolean | undefined {
  const { magnitude } = motion;
  const [from, to] = motion.span(length);
  let [above, below] = [0, 0];
  for (let at = from + 2; at < to; at++) {
    const excess = (magnitude[at - 2] + magnitude[at - 1] + magnitude[at]) / 3 - 1;
    if (excess > MARGIN) above += excess - MARGIN;
    else if (excess < -MARGIN) below -= excess + MARGIN;
  }
  if (below > LEAST_DIP_OF_A_BODY * above) return false;
  return below < MOST_DIP_OF_A_FOOT * above && above > LEAST_SWING_OF_A_FOOT * (to - from) ? true : undefined;
}

/** A leg swings widely, mostly forward and back, and stands almost still in each stride. A stop shows only in the last. */
export function swingsAndStands(motion: Motion, stride: number): boolean {
  const length = 2 * stride;
  const total = totalSpreadOver(motion, length);
  if (total <= LEAST_SWING_OF_A_LEG) return false;
  const upright = (uprightSpread(motion, length) / total) ** 2;
  const stance = Math.max(stanceSpread(motion, stride, 0), stanceSpread(motion, stride, stride));
  return upright + (LEG_SCORE.stanceWeight * stance) / spreadOver(motion, length) < LEG_SCORE.most;
}

function uprightSpread(motion: Motion, length: number): number {
  const [from, to] = motion.span(length);
  const gravity = gravityOver(motion, length);
  const [x, y, z] = motion.axes;
  const upright = new Float64Array(to - from);
  for (let at = from; at < to; at++)
    upright[at - from] = gravity[0] * x[at] + gravity[1] * y[at] + gravity[2] * z[at];
  return deviation(upright) / Math.hypot(...gravity);
}

/** The spread of the stillest part of the stride before the newest `back` samples. */
function stanceSpread(motion: Motion, stride: number, back: number): number {
  const window = Math.round(STANCE * stride);
  const [from, to] = motion.span(stride + window, back);
  let least = Number.POSITIVE_INFINITY;
  for (let at = from; at + window <= to; at += Math.ceil(window / 10))
    least = Math.min(least, deviation(motion.magnitude, at, at + window));
  return least;
}
