import { mean } from '../helpers/numeric.js';
import type { Run } from './history.js';

/** What a stretch of signal is like, whatever its phase. */
export interface Outline {
  /** For each axis its mean, its spread and its change from sample to sample. */
  features: number[];
  /** The sum of the axes' variances. */
  movement: number;
}

/** Two stretches are half alike when their features differ by this share of their movement. */
const LIKENESS_REACH = 0.35;

export function outlineOf(axes: readonly Float32Array[], { from, to }: Run): Outline {
  const outline: Outline = { features: [], movement: 0 };
  for (const axis of axes) {
    const level = mean(axis, from, to);
    let squares = 0;
    let changes = 0;
    for (let at = from + 1; at < to; at++) {
      squares += (axis[at] - level) ** 2;
      changes += (axis[at] - axis[at - 1]) ** 2;
    }
    outline.features.push(level, Math.sqrt(squares / (to - from)), Math.sqrt(changes / (to - from)));
    outline.movement += squares / (to - from);
  }
  return outline;
}

/** From 0 to 1. */
export function likeness(a: Outline, b: Outline): number {
  const distance = a.features.reduce((sum, value, i) => sum + (value - b.features[i]) ** 2, 0);
  const reach = (LIKENESS_REACH ** 2 * (a.movement + b.movement)) / 2 + 1e-12;
  return 0.5 ** (distance / reach);
}
