import type { BandedDtw } from '../../dtw/banded-dtw.js';
import { copySegment, type Segment } from '../../dtw/segment.js';
import { entryOf } from '../../helpers/maps.js';

export function distancesTo(dtw: BandedDtw, segment: Segment, others: readonly Segment[]): number[] {
  const distances: number[] = [];
  dtw.warp(segment, others, copySegment, (_other, { distance }) => distances.push(distance));
  return distances;
}

/** Some segments, and their distances from shapes. Most centres keep their shape through a refit, so each is measured once. */
export class SegmentDistances {
  /** By shape, then by segment. NaN is not yet measured. */
  private readonly known = new Map<Segment, Float32Array>();

  constructor(
    readonly dtw: BandedDtw,
    readonly segments: readonly Segment[],
  ) {}

  /** From the segment with that index to each shape. A shape must not change afterwards. */
  from(index: number, shapes: readonly Segment[]): number[] {
    const columns = shapes.map((shape) => this.columnOf(shape));
    const unknown = shapes.filter((_, k) => Number.isNaN(columns[k][index]));
    const distances = distancesTo(this.dtw, this.segments[index], unknown);
    for (const [k, shape] of unknown.entries()) this.columnOf(shape)[index] = distances[k];
    return columns.map((column) => column[index]);
  }

  private columnOf(shape: Segment): Float32Array {
    return entryOf(this.known, shape, () => new Float32Array(this.segments.length).fill(Number.NaN));
  }
}
