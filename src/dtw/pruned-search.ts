import type { History } from '../signal/history.js';
import type { BandedDtw } from './banded-dtw.js';
import type { Match } from './match.js';
import type { MatchRules } from './match-rules.js';
import { readSegment, type Segment } from './segment.js';
import { WindowScan } from './window-scan.js';

/** The kernel sums in 32 bits, so its bounds are shaded to stay below the true distance. */
const ROUNDING_MARGIN = 1 - 1e-3;
const ROUNDS_BEFORE_SWEEP = 200;

/**
 * The exact nearest segments under banded DTW, without measuring most of them. Every position starts with a
 * lower bound. The best are picked and measured, again and again, until all that are picked are true distances.
 */
export class PrunedSearch {
  private readonly scan: WindowScan;
  private readonly isExact: Uint8Array;

  constructor(
    private readonly history: History,
    rules: MatchRules,
    private readonly dtw: BandedDtw,
  ) {
    this.scan = new WindowScan(history, rules, dtw.weights.length);
    this.isExact = new Uint8Array(this.scan.scores.length);
  }

  nearest(reference: Segment): Match[] {
    const { scan, dtw, isExact } = this;
    const { scores } = scan;
    scan.aim(reference, dtw.weights, dtw.band);
    scan.score();
    for (const { from, to } of scan.ranges()) {
      for (let at = from; at < to; at++) scores[at] = ROUNDING_MARGIN * dtw.leastDistance(scores[at]);
    }
    isExact.fill(0);
    for (let round = 1; ; round++) {
      const picks = scan.nearest();
      const unsure = picks.map(({ at }) => at).filter((at) => !isExact[at]);
      if (unsure.length === 0) return picks;
      this.measure(reference, unsure);
      // On noise the bounds prune little, and picking anew for every few positions would cost more than they do.
      if (round % ROUNDS_BEFORE_SWEEP !== 0) continue;
      const promising = Math.max(...picks.map(({ at }) => scores[at]));
      this.measure(
        reference,
        [...scores.keys()].filter((at) => !isExact[at] && scores[at] < promising),
      );
    }
  }

  private measure(reference: Segment, positions: readonly number[]): void {
    this.dtw.warp(
      reference,
      positions,
      (at, out) => readSegment(this.history.axes, at, out),
      (at, { distance }) => {
        this.isExact[at] = 1;
        this.scan.scores[at] = distance;
      },
    );
  }
}
