import { mean, median } from '../numeric.js';

export const STANDARD_GRAVITY = 9.80665;

const PER_G = new Map([
  ['g', 1],
  ['m/s2', STANDARD_GRAVITY],
  ['mg', 1000],
]);

/** The unit's own name for any of its spellings, or undefined if it is no unit of acceleration. */
export function unitName(spelling: string): string | undefined {
  const name = spelling
    .toLowerCase()
    .replace(/\s/g, '')
    .replace(/s(\^2|²|\/s)$/, 's2');
  return PER_G.has(name) || /^counts:[1-9]\d*(\.\d+)?$/.test(name) ? name : undefined;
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
export function guessUnit(x: number[], y: number[], z: number[]): UnitGuess {
  const gravity = Math.hypot(mean(x), mean(y), mean(z));
  const typical = median(x.map((_, i) => Math.hypot(x[i], y[i], z[i])));
  const steadiness = gravity / typical;
  const size = steadiness >= 0.4 ? gravity : typical;
  const misfit = (unit: string): number => Math.abs(Math.log((size || 1) / perG(unit)));
  const [unit] = [...PER_G.keys()].sort((a, b) => misfit(a) - misfit(b));
  const ratio = size / perG(unit);
  if (steadiness >= 0.7 && ratio > 0.8 && ratio < 1.25) return { unit, evidence: 'clear', size };
  // Hard movement adds to gravity, but twice 1,000 is more likely a count of 2,048 to the g.
  const most = unit === 'mg' ? 1.5 : 2.5;
  return { unit, evidence: steadiness >= 0.4 && ratio > 0.6 && ratio < most ? 'likely' : 'none', size };
}
