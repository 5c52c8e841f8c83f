import type { Work } from '../refit.js';
import { type Form, type Smoothing, smooth } from './methods.js';

const COARSE = [0.1, 0.5, 0.9];
const FINE = [0.01, 0.03, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1];

const FIRST_GUESS: Pick<Smoothing, 'alpha' | 'beta' | 'gamma'> = { alpha: 0.5, beta: 0.1, gamma: 0.1 };

/** The α, β and γ with the least squared error: a coarse grid, then each in turn on a fine one. */
export function* fitSmoothing(
  centres: number[],
  weights: number[] | undefined,
  season: number,
  form: Form,
): Work<Smoothing> {
  let best: Smoothing = { ...FIRST_GUESS, season, form };
  let least = Number.POSITIVE_INFINITY;
  const attempt = (changes: Partial<Smoothing>): number => {
    const smoothing = { ...best, ...changes };
    const { squaredError } = smooth(centres, weights, smoothing);
    if (squaredError < least) [best, least] = [smoothing, squaredError];
    return 30 * centres.length;
  };
  for (const alpha of COARSE) {
    for (const beta of COARSE)
      for (const gamma of season > 0 ? COARSE : [0]) yield attempt({ alpha, beta, gamma });
  }
  for (const name of season > 0 ? ['alpha', 'beta', 'gamma', 'alpha'] : ['alpha', 'beta', 'alpha']) {
    for (const value of FINE) yield attempt({ [name]: value });
  }
  return best;
}
