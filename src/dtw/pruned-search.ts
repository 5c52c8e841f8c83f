import type { History } from '../signal/history.js';
import type { BandedDtw } from './banded-dtw.js';
import type { Match } from './match.js';
import type { MatchRules } from './match-rules.js';
import { createSegment, readSegment, type Segment } from './segment.js';
import { WindowScan } from './window-scan.js';

/** The kernel sums in 32 bits, so its bounds are shaded to stay below the true distance. */
const ROUNDING_MARGIN = 1 - 1e-3;
/** A position is measured until it is sure to be this many times worse than the last pick. */
const PATIENCE = 2;
const ROUNDS_BEFORE_SWEEP = 200;

/**
 * The exact nearest segments under banded DTW, without measuring most of them. Every position starts with a
 * lower bound. The best are picked and measured, again and again, until all that are picked are true distances.
 */
export class PrunedSearch {
  private readonly history: History;
  private readonly dtw: BandedDtw;
  private readonly scan: WindowScan;
  private readonly candidate: Segment;
  private readonly isExact: Uint8Array;

  constructor(history: History, rules: MatchRules, dtw: BandedDtw) {
    this.history = history;
    this.dtw = dtw;
    this.scan = new WindowScan(history, rules, dtw.weights.length);
    this.candidate = createSegment(dtw.weights.length);
    this.isExact = new Uint8Array(this.scan.scores.length);
  }

  nearest(reference: Segment): Match[] {
    const { scan, dtw, isExact } = this;
    const { scores } = scan;
    scan.aim(reference, dtw.weights, dtw.band);
    for (const { from, to } of scan.ranges()) {
      scan.score(from, to);
      for (let at = from; at < to; at++) scores[at] = ROUNDING_MARGIN * dtw.leastDistance(scores[at]);
    }
    isExact.fill(0);
    for (let round = 1; ; round++) {
      const picks = scan.nearest();
      const unsure = picks.filter(({ at }) => !isExact[at]);
      if (unsure.length === 0) return picks;
      const limit = PATIENCE * picks[picks.length - 1].cost || Number.POSITIVE_INFINITY;
      for (const { at } of unsure) this.measure(reference, at, limit);
      // On noise the bounds prune little, and picking anew for every few positions would cost more than they do.
      if (round % ROUNDS_BEFORE_SWEEP !== 0) continue;
      const promising = Math.max(...picks.map(({ at }) => scores[at]));
      for (let at = 0; at < scores.length; at++) {
        if (!isExact[at] && scores[at] < promising) this.measure(reference, at, PATIENCE * promising);
      }
    }
  }

  private measure(reference: Segment, at: number, limit: number): void {
    const distance = this.dtw.distance(reference, readSegment(this.history.axes, at, this.candidate), limit);
    this.isExact[at] = Number.isFinite(distance) ? 1 : 0;
    this.scan.scores[at] = this.isExact[at] ? distance : ROUNDING_MARGIN * limit;
  }
}
