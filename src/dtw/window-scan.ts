import type { History, Run } from '../signal/history.js';
import { layOut, scratchFor, UNREACHABLE, type Workspace } from './kernel/kernel.js';
import { bestWorkspace } from './kernel/simd.js';
import { type Match, readMatches } from './match.js';
import type { Segment } from './segment.js';
import type { MatchRules } from './match-rules.js';

/** Scores history positions against a segment with the SIMD kernel, and picks the best. It has no state to save. */
export class WindowScan {
  /** By position in the history's arrays. `aim` sets them all to UNREACHABLE. */
  readonly scores: Float32Array;
  private readonly history: History;
  private readonly rules: MatchRules;
  private readonly workspace: Workspace;
  private readonly integers: Int32Array;
  private readonly starts: Record<'points' | 'scores' | 'zeros' | 'taps' | 'scratch' | 'out', number>;
  private taps = 0;
  private copied = { offset: 0, end: 0 };

  constructor(history: History, rules: MatchRules, length: number) {
    const stride = history.magnitude.length;
    const channels = history.axes.length;
    const starts = layOut({
      points: channels * stride,
      scores: stride,
      zeros: stride,
      taps: 4 * channels * length,
      scratch: scratchFor(stride),
      out: 2 * rules.wanted,
    });
    this.history = history;
    this.rules = rules;
    this.starts = starts;
    this.workspace = bestWorkspace(starts.total);
    this.integers = new Int32Array(this.workspace.floats.buffer);
    this.scores = this.workspace.floats.subarray(starts.scores, starts.scores + stride);
  }

  /** The positions where a match may end. */
  ranges(): Run[] {
    const { lead, continuation, nearestLag } = this.rules;
    const { offset, count } = this.history;
    return this.history
      .runs()
      .map(({ from, to }) => ({
        from: from + lead - 1 - offset,
        to: to - (to === count ? nearestLag : continuation) - offset,
      }))
      .filter(({ from, to }) => to > from);
  }

  /**
   * With a band of 0, a score will be the weighted squared distance from the reference. With more, it will be
   * LB_Keogh: no warping path within that band costs less. Only every `step`th point is compared.
   */
  aim(reference: Segment, weights: Float32Array, band: number, step: number = 1): void {
    const { floats } = this.workspace;
    const { length } = weights;
    this.copyHistory();
    this.scores.fill(UNREACHABLE);
    this.taps = 0;
    for (let c = 0; c < this.history.axes.length; c++) {
      for (let i = length - 1; i >= 0; i -= step) {
        const tap = this.starts.taps + 4 * this.taps++;
        let low = Number.POSITIVE_INFINITY;
        let high = Number.NEGATIVE_INFINITY;
        let weight = Number.POSITIVE_INFINITY;
        for (let near = Math.max(0, i - band); near <= Math.min(length - 1, i + band); near++) {
          low = Math.min(low, reference[3 * near + c]);
          high = Math.max(high, reference[3 * near + c]);
          weight = Math.min(weight, weights[near]);
        }
        this.integers[tap] = this.starts.points + c * this.scores.length - (length - 1 - i);
        floats[tap + 1] = low;
        floats[tap + 2] = high;
        floats[tap + 3] = weight;
      }
    }
  }

  score(from: number, to: number): void {
    this.workspace.kernel.envelope(this.starts.taps, this.taps, from, to, this.starts.scores);
  }

  /** The best positions by their present scores, best first. */
  nearest(): Match[] {
    const { scores, zeros, scratch, out } = this.starts;
    const { ageCost, spacing, wanted } = this.rules;
    const { floats, kernel } = this.workspace;
    const found = kernel.nearest(scores, zeros, this.history.end, ageCost, spacing, wanted, scratch, out);
    return readMatches(floats, out, found, 0);
  }

  private copyHistory(): void {
    const { axes, offset, end } = this.history;
    const from = offset === this.copied.offset ? this.copied.end : 0;
    axes.forEach((axis, c) => {
      this.workspace.floats.set(axis.subarray(from, end), this.starts.points + c * axis.length + from);
    });
    this.copied = { offset, end };
  }
}
