import type { Alignment } from './alignment.js';
import type { Segment } from './segment.js';

/**
 * Dynamic time warping of two segments of one length: ends pinned, within a band around the diagonal.
 * A pair of points costs its squared distance times the template point's weight, and each step off the
 * diagonal costs `penalty`. The distance is the cheapest path's cost divided by its length.
 */
export class BandedDtw {
  penalty = 0;
  readonly band: number;
  readonly weights: Float32Array;
  private readonly length: number;
  /** Row `i + 1` holds the band of template point `i`, between two guard cells. Row 0 is the start. */
  private readonly totals: Float64Array;
  private readonly width: number;

  constructor(weights: Float32Array, band: number) {
    this.weights = weights;
    this.length = weights.length;
    this.band = Math.min(band, this.length - 1);
    this.width = 2 * this.band + 3;
    this.totals = new Float64Array((this.length + 1) * this.width).fill(Number.POSITIVE_INFINITY);
    this.totals[this.band + 1] = 0;
  }

  /** Gives up, and returns Infinity, as soon as the distance is sure to be above `limit`. */
  distance(template: Segment, segment: Segment, limit: number = Number.POSITIVE_INFINITY): number {
    const { length, band, width, totals, weights, penalty } = this;
    const mostCost = this.costAllowedBy(limit);
    for (let i = 0; i < length; i++) {
      const x = template[3 * i];
      const y = template[3 * i + 1];
      const z = template[3 * i + 2];
      const weight = weights[i];
      const lastJ = Math.min(length - 1, i + band);
      let j = Math.max(0, i - band);
      let left = Number.POSITIVE_INFINITY;
      let least = left;
      for (let cell = this.cellOf(i, j); j <= lastJ; j++, cell++) {
        const dx = segment[3 * j] - x;
        const dy = segment[3 * j + 1] - y;
        const dz = segment[3 * j + 2] - z;
        const diagonal = totals[cell - width];
        const above = totals[cell - width + 1];
        const warped = (left < above ? left : above) + penalty;
        left = weight * (dx * dx + dy * dy + dz * dz) + (diagonal <= warped ? diagonal : warped);
        totals[cell] = left;
        if (left < least) least = left;
      }
      if (least > mostCost) return Number.POSITIVE_INFINITY;
    }
    return totals[this.cellOf(length - 1, length - 1)] / this.trace();
  }

  /** Walks the last path found, and returns its length. It fills in either alignment that is asked for. */
  trace(toTemplate?: Alignment, toSegment?: Alignment): number {
    const { totals, width, penalty } = this;
    let steps = 0;
    let isNewI = true;
    let isNewJ = true;
    for (let i = this.length - 1, j = i; i >= 0 && j >= 0; steps++) {
      if (toTemplate) record(toTemplate, i, j, isNewI);
      if (toSegment) record(toSegment, j, i, isNewJ);
      const cell = this.cellOf(i, j);
      const above = totals[cell - width + 1];
      const left = totals[cell - 1];
      const isDiagonal = totals[cell - width] <= Math.min(left, above) + penalty;
      isNewI = isDiagonal || above <= left;
      isNewJ = isDiagonal || above > left;
      if (isNewI) i--;
      if (isNewJ) j--;
    }
    return steps;
  }

  /** The least distance of a path whose pairs of points cost `cost` or more. Each extra pair takes two penalties. */
  leastDistance(cost: number): number {
    const { length, penalty } = this;
    return Math.min(cost / length, (cost + 2 * (length - 1) * penalty) / (2 * length - 1));
  }

  /** A path that costs more has a distance above the limit, however long it is: length has its price too. */
  private costAllowedBy(limit: number): number {
    const { length, penalty } = this;
    const affordable = 2 * penalty > limit ? (limit * length) / (2 * penalty - limit) : length;
    return limit * (length + Math.min(length - 1, affordable));
  }

  private cellOf(i: number, j: number): number {
    return (i + 1) * this.width + j - i + this.band + 1;
  }
}

/** The path is walked backwards, so an index meets its last partner first. */
function record(alignment: Alignment, index: number, partner: number, isNew: boolean): void {
  if (isNew) alignment.last[index] = partner;
  alignment.first[index] = partner;
}
