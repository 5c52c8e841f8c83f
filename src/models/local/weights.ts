import type { Alignment } from '../../dtw/alignment.js';
import type { Match } from '../../dtw/match.js';

export interface Neighbour extends Match {
  weight: number;
  /** Which samples of its continuation stand for each step ahead, if not simply one by one. */
  carried?: Alignment;
}

/**
 * Kuznetsova and Strijov's weights, `(1 - ρ² / ρ²_out)²`, scaled to sum to 1. A match's cost is its ρ²,
 * and ρ_out belongs to the first match left out. The matches come best first.
 */
export function weigh(matches: readonly Omit<Neighbour, 'weight'>[], neighbours: number): Neighbour[] {
  const kept = matches.slice(0, Math.max(1, Math.min(neighbours, matches.length - 1)));
  const leftOut = matches[kept.length]?.cost ?? 0;
  const weights = kept.map(({ cost }) => (leftOut > 0 ? (1 - cost / leftOut) ** 2 : 0));
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  // With equal distances every weight is zero, and the neighbours are as good as each other.
  return kept.map(({ at, cost, carried }, i) => ({
    at,
    cost,
    carried,
    weight: total > 0 ? weights[i] / total : 1 / kept.length,
  }));
}
