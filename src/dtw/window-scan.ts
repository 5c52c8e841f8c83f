import { BLOCK, layOut, scratchForNearest, UNREACHABLE } from '../kernel/kernel.js';
import { bestWorkspace, type Workspace } from '../kernel/workspace.js';
import type { History, Run } from '../signal/history.js';
import { type Match, readMatches } from './match.js';
import type { Segment } from './segment.js';
import { endsOf, type MatchRules } from './match-rules.js';

/** Lists blocks by their first positions, and returns their number. */
type BlockChoice = (firstPositions: Int32Array) => number;

/** The guess is this many times what the last match cost before. On walks, one in 13 is too low. */
const CUTOFF_MARGIN = 1.5;

/** Scores history positions against a segment with the SIMD kernel, and picks the best. Its results need no saved state. */
export class WindowScan {
  /** By position in the history's arrays. Those that `score` leaves out are UNREACHABLE. */
  readonly scores: Float32Array;
  private readonly workspace: Workspace;
  private readonly blocks: Int32Array;
  private readonly starts: Record<
    'points' | 'scores' | 'zeros' | 'taps' | 'blocks' | 'scratch' | 'out',
    number
  >;
  private taps = 0;
  private lastCost = Number.POSITIVE_INFINITY;
  private copied = { revision: 0, end: 0 };

  constructor(
    private readonly history: History,
    private readonly rules: MatchRules,
    length: number,
  ) {
    const stride = history.magnitude.length;
    const channels = history.axes.length;
    const blocks = Math.ceil(stride / BLOCK) + 2;
    const starts = layOut({
      // A block near the start reads below it.
      margin: length,
      points: channels * stride,
      scores: stride,
      zeros: stride,
      taps: 4 * channels * length,
      blocks,
      scratch: scratchForNearest(stride),
      out: 2 * rules.wanted,
    });
    this.starts = starts;
    this.workspace = bestWorkspace(starts.total);
    this.blocks = this.workspace.integers.subarray(starts.blocks, starts.blocks + blocks);
    this.scores = this.workspace.floats.subarray(starts.scores, starts.scores + stride);
  }

  /** The positions where a match may end. */
  ranges(): Run[] {
    const { rules } = this;
    const runs = this.history.runs();
    const present = endsOf(runs.slice(-1), { ...rules, continuation: rules.nearestLag });
    return [...endsOf(runs.slice(0, -1), rules), ...present];
  }

  /**
   * With a band of 0, a score will be the weighted squared distance from the reference. With more, it will be
   * LB_Keogh: no warping path within that band costs less. Only every `step`th point is compared.
   */
  aim(reference: Segment, weights: Float32Array, band: number, step: number = 1): void {
    const { floats, integers } = this.workspace;
    const { length } = weights;
    this.copyHistory();
    this.taps = 0;
    // The newest points weigh most, and so rule a position out soonest.
    for (let i = length - 1; i >= 0; i -= step) {
      for (let c = 0; c < this.history.axes.length; c++) {
        const tap = this.starts.taps + 4 * this.taps++;
        let low = Number.POSITIVE_INFINITY;
        let high = Number.NEGATIVE_INFINITY;
        let weight = Number.POSITIVE_INFINITY;
        for (let near = Math.max(0, i - band); near <= Math.min(length - 1, i + band); near++) {
          low = Math.min(low, reference[3 * near + c]);
          high = Math.max(high, reference[3 * near + c]);
          weight = Math.min(weight, weights[near]);
        }
        integers[tap] = this.starts.points + c * this.scores.length - (length - 1 - i);
        floats[tap + 1] = low;
        floats[tap + 2] = high;
        floats[tap + 3] = weight;
      }
    }
  }

  /**
   * The best of all positions where a match may end, or of those that `choose` lists. Most are given up once they are
   * past a guess at what the last match will cost. A guess that was too low shows, and costs only another scan.
   */
  search(choose?: BlockChoice): Match[] {
    const cutoff = CUTOFF_MARGIN * this.lastCost;
    this.score(choose, cutoff);
    let matches = this.nearest();
    if (matches.some(({ cost }) => cost > cutoff)) {
      this.score(choose);
      matches = this.nearest();
    }
    this.lastCost = matches.at(-1)?.cost ?? Number.POSITIVE_INFINITY;
    return matches;
  }

  /** A score above the cutoff may be too low. */
  score(choose: BlockChoice = this.listAllBlocks, cutoff: number = Number.POSITIVE_INFINITY): void {
    const { starts, scores } = this;
    scores.fill(UNREACHABLE);
    const blockCount = choose(this.blocks);
    this.workspace.kernel.envelope(starts.taps, this.taps, starts.blocks, blockCount, cutoff, starts.scores);
    let gap = 0;
    for (const { from, to } of this.ranges()) {
      scores.fill(UNREACHABLE, gap, from);
      gap = to;
    }
    scores.fill(UNREACHABLE, gap);
  }

  /** The best positions by their present scores, best first. */
  nearest(): Match[] {
    const { scores, zeros, scratch, out } = this.starts;
    const { ageCost, spacing, wanted } = this.rules;
    const { floats, kernel } = this.workspace;
    const found = kernel.nearest(scores, zeros, this.history.end, ageCost, spacing, wanted, scratch, out);
    return readMatches(floats, out, found, 0);
  }

  private readonly listAllBlocks: BlockChoice = (list) => {
    const count = Math.ceil(this.history.end / BLOCK);
    for (let block = 0; block < count; block++) list[block] = block * BLOCK;
    return count;
  };

  private copyHistory(): void {
    const { axes, revision, end } = this.history;
    const from = revision === this.copied.revision ? this.copied.end : 0;
    axes.forEach((axis, c) => {
      this.workspace.floats.set(axis.subarray(from, end), this.starts.points + c * axis.length + from);
    });
    this.copied = { revision, end };
  }
}
