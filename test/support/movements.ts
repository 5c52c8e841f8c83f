import { Random } from '../../src/helpers/random.js';

const NOISE = 0.01;

/** Simulated rows of x, y, z at 100 Hz, from a function of the time. */
function rowsOf(seconds, at) {
  const random = new Random(Math.round(1000 * seconds));
  return Array.from({ length: Math.round(100 * seconds) }, (_, i) =>
    at(i / 100).map((value) => value + NOISE * random.normal()),
  );
}

const wave = (hertz, t) => Math.sin(2 * Math.PI * hertz * t);

export const standing = (seconds) => rowsOf(seconds, () => [0, 0, 1]);
export const swing = (seconds) =>
  rowsOf(seconds, (t) => [0.6 * wave(1, t + 0.2), 0.2 * wave(2, t), 1 + 0.3 * wave(3, t)]);
export const hop = (seconds) =>
  rowsOf(seconds, (t) => [-0.5, 0.4 * wave(2.5, t), 1 + 1.5 * wave(2.5, t) ** 3]);
export const vibration = (seconds, hertz, g) => rowsOf(seconds, (t) => [g * wave(hertz, t), 0, 1]);
/** A shaft that turns: each axis averages 0, and the magnitude is 2. */
export const whirl = (seconds) =>
  rowsOf(seconds, (t) => [2 * wave(23.7, t), 2 * wave(23.7, t + 0.25 / 23.7), 0]);
