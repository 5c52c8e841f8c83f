import type { BandedDtw } from '../../dtw/banded-dtw.js';
import { copySegment, type Segment } from '../../dtw/segment.js';
import type { Random } from '../../random.js';
import type { Work } from '../refit.js';

const MOST_ROUNDS = 5;

export function nearestCentre(dtw: BandedDtw, centres: readonly Segment[], segment: Segment): number {
  let best = 0;
  let least = Number.POSITIVE_INFINITY;
  dtw.warp(segment, centres, copySegment, (_centre, { distance }, k) => {
    if (distance >= least) return;
    best = k;
    least = distance;
  });
  return best;
}

export function workOfDistance(dtw: BandedDtw): number {
  return 6 * dtw.weights.length * (2 * dtw.band + 1);
}

/** Picks first centres at random, each with a chance that grows with its distance from those before (k-means++). */
export function* seedCentres(
  dtw: BandedDtw,
  segments: Segment[],
  count: number,
  random: Random,
): Work<Segment[]> {
  const centres = [segments[random.below(segments.length)]];
  const distances = segments.map(() => Number.POSITIVE_INFINITY);
  while (centres.length < count) {
    let total = 0;
    for (const [i, segment] of segments.entries()) {
      distances[i] = Math.min(distances[i], dtw.distance(segment, centres[centres.length - 1]));
      total += distances[i];
      yield workOfDistance(dtw);
    }
    centres.push(segments[total > 0 ? random.pick(distances, total) : 0]);
  }
  return centres.map((centre) => centre.slice());
}

/** Assigns segments by DTW and moves each centre to its members' mean, until nothing changes. */
export function* kMeans(dtw: BandedDtw, segments: Segment[], start: readonly Segment[]): Work<Segment[]> {
  const centres = start.map((centre) => centre.slice());
  const labels = segments.map(() => -1);
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const sums = centres.map((centre) => new Float64Array(centre.length));
    const sizes = centres.map(() => 0);
    let moved = 0;
    for (const [i, segment] of segments.entries()) {
      const label = nearestCentre(dtw, centres, segment);
      if (label !== labels[i]) moved++;
      labels[i] = label;
      sizes[label]++;
      for (let p = 0; p < segment.length; p++) sums[label][p] += segment[p];
      yield centres.length * workOfDistance(dtw);
    }
    if (moved === 0) break;
    sums.forEach((sum, k) => {
      if (sizes[k] > 0) centres[k].set(sum.map((value) => value / sizes[k]));
    });
  }
  return centres;
}
