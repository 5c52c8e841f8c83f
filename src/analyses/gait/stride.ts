import { flag, number, record, type Shape } from '../../state/shape.js';
import { findCycle } from './cycle.js';
import { isFlung, swingsAndStands } from './leg-signs.js';
import type { Motion } from './motion.js';
import { bounce, magnitudeShare, sharpness, showsGravity, spreadOver } from './movement.js';

/** Two steps, one of each foot. */
export interface Stride {
  /** In samples. */
  length: number;
  /** Whether it looks as it does from a shin or a foot. */
  isOfALeg: boolean;
}

export const STRIDE: Shape<Stride> = record<Stride>({ length: number, isOfALeg: flag });

/** A gait takes more to begin than to go on, so that one odd step does not end it. */
export type Stage = 'toBegin' | 'toGoOn';

/** In g, over so many seconds. Less is someone who stands. */
const STILL = { spread: 0.015, seconds: 2 };
const LEAST_REGULARITY = { toBegin: 0.6, toGoOn: 0.4 };
/** A cycle whose halves mirror each other this well is one swing to and fro. Up to so many seconds, that is a step. */
const MIRRORED = { halfway: -0.45, longestStep: 0.7 };
/** A flung leg's halves are no more alike than this. A runner's shin feels both feet land, and so counts as the body. */
const MOST_HALFWAY_OF_A_LEG = 0.1;
/** In metres. A walking body rises and falls by a few centimetres: more than on a saddle, and less than in rowing. */
const BOUNCE = { least: 0.01, most: 0.12 };
/** A stride of more seconds than this is short and careful, and lifts the body by no more metres than that. */
const SLOW = { seconds: 2.5, mostBounce: 0.065 };
const LEAST_MAGNITUDE_SHARE = { toBegin: 0.36, toGoOn: 0.3 };
const LEAST_SHARPNESS = 8;

/** The stride of the newest samples, if they repeat as a gait does. */
export function findStride(motion: Motion, stage: Stage): Stride | undefined {
  const { rate } = motion;
  if (spreadOver(motion, STILL.seconds * rate) < STILL.spread) return undefined;
  const cycle = findCycle(motion);
  if (!cycle || cycle.regularity < LEAST_REGULARITY[stage]) return undefined;
  const stands = swingsAndStands(motion, cycle.length);
  const isOneSwing = !stands && cycle.halfway < MIRRORED.halfway;
  if (isOneSwing && cycle.length > MIRRORED.longestStep * rate) return undefined;
  const length = isOneSwing ? 2 * cycle.length : cycle.length;
  const flung = isFlung(motion, 2 * length) === true;
  const isOfALeg = stands || (flung && cycle.halfway < MOST_HALFWAY_OF_A_LEG);
  const rise = bounce(motion, 2 * length, length / 2);
  const isTooHigh =
    (!isOfALeg && rise > BOUNCE.most) || (!flung && length > SLOW.seconds * rate && rise > SLOW.mostBounce);
  if (rise < BOUNCE.least || isTooHigh || !hasImpacts(motion, length, stage)) return undefined;
  return { length, isOfALeg };
}

function hasImpacts(motion: Motion, stride: number, stage: Stage): boolean {
  return (
    showsGravity(motion, stride) &&
    magnitudeShare(motion, 2 * stride) >= LEAST_MAGNITUDE_SHARE[stage] &&
    sharpness(motion, 2 * stride) >= LEAST_SHARPNESS
  );
}
