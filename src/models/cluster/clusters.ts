import type { BandedDtw } from '../../dtw/banded-dtw.js';
import type { Segment } from '../../dtw/segment.js';
import { Random } from '../../helpers/random.js';
import type { Work } from '../refit.js';
import { SegmentDistances } from './distances.js';
import { type Centre, indexOfLeast, kMeans, proposeCentres } from './k-means.js';

export interface Cluster extends Centre {
  /** What messages call it. No other cluster of the stream ever gets it. */
  number: number;
}

/** What a refit works on. */
export interface Lesson {
  clusters: Cluster[];
  /** For each cluster, how many of the history's samples belong to it. */
  sizes: number[];
  /** Drawn from the samples since the last refit. */
  segments: Segment[];
  seed: number;
}

/**
 * The clusters after a lesson, each in the place that it had. A new movement gets new clusters. Once there are `most`,
 * each takes the place of the one with the fewest members.
 */
export function* refitClusters(dtw: BandedDtw, lesson: Lesson, most: number): Work<Cluster[]> {
  const measured = new SegmentDistances(dtw, lesson.segments);
  const clusters = [...lesson.clusters];
  const sizes = [...lesson.sizes];
  let number = Math.max(...clusters.map((cluster) => cluster.number));
  const shapes = clusters.map(({ shape }) => shape);
  const proposed = yield* proposeCentres(measured, shapes, new Random(lesson.seed));
  for (const shape of proposed.slice(0, most)) {
    const place = clusters.length < most ? clusters.length : indexOfLeast(sizes);
    clusters[place] = { number: ++number, shape, weight: 0 };
    sizes[place] = Number.POSITIVE_INFINITY;
  }
  const centres = yield* kMeans(measured, clusters);
  return centres.map(({ shape, weight }, place) => ({ number: clusters[place].number, shape, weight }));
}
