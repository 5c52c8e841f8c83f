import { BLOCK, layOut, scratchForWarp } from '../kernel/kernel.js';
import { sharedWorkspace, type Workspace } from '../kernel/workspace.js';
import type { Alignment } from './alignment.js';
import { copySegment, type Segment } from './segment.js';

/** A segment, warped to the template. It is valid only during the call that receives it. */
export interface Warped {
  segment: Segment;
  distance: number;
  alignment: Alignment;
}

const workspaceOf = sharedWorkspace();

/**
 * Dynamic time warping of segments of one length: ends pinned, within a band around the diagonal.
 * A pair of points costs its squared distance times the template point's weight, and each step off the
 * diagonal costs `penalty`. The distance is the cheapest path's cost divided by its length.
 */
export class BandedDtw {
  penalty = 0;
  readonly band: number;
  private readonly starts: Record<
    'template' | 'segments' | 'weights' | 'scratch' | 'paths' | 'distances',
    number
  >;
  private readonly workspace: Workspace;
  private readonly lanes: Warped[];

  constructor(
    readonly weights: Float32Array,
    band: number,
  ) {
    const { length } = weights;
    this.band = Math.min(band, length - 1);
    const starts = layOut({
      template: 3 * length,
      segments: BLOCK * 3 * length,
      weights: length,
      scratch: scratchForWarp(length, this.band),
      paths: BLOCK * 2 * length,
      distances: BLOCK,
    });
    this.starts = starts;
    this.workspace = workspaceOf(starts.total);
    const { floats, integers } = this.workspace;
    const pathPart = (part: number): Int32Array =>
      integers.subarray(starts.paths + part * length, starts.paths + (part + 1) * length);
    this.lanes = Array.from({ length: BLOCK }, (_, lane) => ({
      segment: floats.subarray(
        starts.segments + 3 * lane * length,
        starts.segments + 3 * (lane + 1) * length,
      ),
      distance: 0,
      alignment: { first: pathPart(2 * lane), last: pathPart(2 * lane + 1) },
    }));
  }

  /** Warps a segment for each item, several at once. Neither callback may warp anything itself. */
  warp<Item>(
    template: Segment,
    items: readonly Item[],
    write: (item: Item, out: Segment) => void,
    take: (item: Item, warped: Warped, index: number) => void,
  ): void {
    const { starts, lanes, weights } = this;
    const { floats, kernel } = this.workspace;
    floats.set(template, starts.template);
    floats.set(weights, starts.weights);
    for (let done = 0; done < items.length; done += BLOCK) {
      const count = Math.min(BLOCK, items.length - done);
      for (let lane = 0; lane < count; lane++) write(items[done + lane], lanes[lane].segment);
      kernel.warp(
        starts.template,
        starts.segments,
        count,
        weights.length,
        this.band,
        starts.weights,
        this.penalty,
        starts.scratch,
        starts.paths,
        starts.distances,
      );
      for (let lane = 0; lane < count; lane++) {
        lanes[lane].distance = floats[starts.distances + lane];
        take(items[done + lane], lanes[lane], done + lane);
      }
    }
  }

  distance(template: Segment, segment: Segment): number {
    this.warp(template, [segment], copySegment, () => {});
    return this.lanes[0].distance;
  }

  /** The least distance of a path whose pairs of points cost `cost` or more. Each extra pair takes two penalties. */
  leastDistance(cost: number): number {
    const { length } = this.weights;
    return Math.min(cost / length, (cost + 2 * (length - 1) * this.penalty) / (2 * length - 1));
  }
}
