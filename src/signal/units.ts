import { mean, median } from '../helpers/numeric.js';

export const STANDARD_GRAVITY = 9.80665;

const PER_G = new Map([
  ['g', 1],
  ['m/s2', STANDARD_GRAVITY],
  ['mg', 1000],
]);
const MILLIMETRES = 'counts:9806.65';
const SPELLINGS: [RegExp, string][] = [
  [/^(g|gs|g's|g-?force)$/, 'g'],
  [/^mm\/s\^?[2²]$/, MILLIMETRES],
  [/^cm\/s\^?[2²]$/, 'counts:980.665'],
  [/^ft\/s\^?[2²]$/, 'counts:32.174'],
  [/^(mg|milli-?g)$/, 'mg'],
  [/^(m[/_p]?s[_^*]{0,2}[2²]|m[/_p]?s[/_p]?s|m[·*.]?s\^?(-2|⁻²)|m\/sec\^?2)$/, 'm/s2'],
];
/** 1,024 is left out: it cannot be told from milli-g, and differs from it by 2%. */
const COUNTS = [64, 128, 256, 512, 2048, 4096, 8192, 16_384].map((count) => `counts:${count}`);

/** The unit's own name for any of its spellings, or undefined if it is no unit of acceleration. */
export function unitName(spelling: string): string | undefined {
  const name = spelling.toLowerCase().replace(/[\s()]/g, '');
  return /^counts:[1-9]\d*(\.\d+)?$/.test(name)
    ? name
    : SPELLINGS.find(([pattern]) => pattern.test(name))?.[1];
}

/** How many of the unit make 1 g. */
export function perG(unit: string): number {
  return PER_G.get(unit) ?? Number(unit.slice('counts:'.length));
}

export interface UnitGuess {
  unit: string;
  /** `clear`: gravity is plain to see. `likely`: it shows through hard movement. `none`: a guess. */
  evidence: 'clear' | 'likely' | 'none';
  /** The size that the guess rests on, in the sender's unit. */
  size: number;
}

/** Infers the unit from the size of gravity: the part of the signal that keeps its direction. */
export function guessUnit(x: number[], y: number[], z: number[], areWhole: boolean = true): UnitGuess {
  const gravity = Math.hypot(mean(x), mean(y), mean(z));
  const typical = median(x.map((_, i) => Math.hypot(x[i], y[i], z[i])));
  const steadiness = gravity / typical;
  const size = steadiness >= 0.4 ? gravity : typical;
  const misfit = (unit: string): number => Math.abs(Math.log((size || 1) / perG(unit)));
  // Hard movement in m/s² reaches 40, so the smallest counts are believed only from 50 up.
  const units = size < 50 ? ['g', 'm/s2'] : ['mg', ...COUNTS];
  // Millimetres lie too near 8,192 counts to be told from them, unless they have decimals or fit closely.
  if (misfit(MILLIMETRES) < (areWhole ? 0.05 : 0.3)) units.splice(0, units.length, MILLIMETRES);
  const [unit] = units.sort((a, b) => misfit(a) - misfit(b));
  const ratio = size / perG(unit);
  // Counts lie only a factor of two apart, which hard movement can span, so they need a calmer signal.
  const isCounts = size >= 50;
  if (steadiness >= (isCounts ? 0.85 : 0.7) && Math.abs(Math.log(ratio)) < (isCounts ? 0.15 : 0.22))
    return { unit, evidence: 'clear', size };
  const isLikely = !isCounts && steadiness >= 0.4 && ratio > 0.6 && ratio < 2.5;
  return { unit, evidence: isLikely ? 'likely' : 'none', size };
}

/** An analog sensor's reading at 0 g is at least 1.5 times its change for 1 g, which keeps its axes within this factor. */
const ANALOG_SPREAD = 3.2;

/** The level that all three axes hover around, if they may be those of an analog sensor around its reading at 0 g. */
export function sharedLevel(x: number[], y: number[], z: number[]): number | undefined {
  const levels = [x, y, z].map((axis) => mean(axis));
  const [least, most] = [Math.min(...levels), Math.max(...levels)];
  const staysPositive = [x, y, z].every((axis) => Math.min(...axis) >= 0);
  return least > 0 && most > least && most < (staysPositive ? ANALOG_SPREAD : 1.6) * least
    ? median(levels)
    : undefined;
}
