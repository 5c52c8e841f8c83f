import type { BandedDtw } from '../../dtw/banded-dtw.js';
import type { Segment } from '../../dtw/segment.js';
import type { Random } from '../../helpers/random.js';
import type { Work } from '../refit.js';
import { distancesTo, type SegmentDistances } from './distances.js';

export interface Centre {
  shape: Segment;
  /** How many segments its shape is the mean of. The more, the less new ones move it. */
  weight: number;
}

const MOST_ROUNDS = 3;
const NO_CENTRE = -1;
/** A centre remembers so many segments, and so follows a slow change of its movement. */
const HEAVIEST = 200;
/** A new centre must be worth as much as explaining this share of the segments in full. */
const LEAST_GAIN = 0.05;
/** What it saves a segment is measured against that segment's distance plus this share of its variance. */
const GOOD_ENOUGH = 0.3;
/** In g², so that a still sensor's noise is not divided into clusters. */
const LEAST_VARIANCE = 1e-4;
const MOST_FAILED_TRIES = 3;

export function indexOfLeast(values: readonly number[]): number {
  return values.indexOf(Math.min(...values));
}

/** A distance that is known already is charged too, since a saved refit counts on the pace that it began with. */
function workOfDistance(dtw: BandedDtw): number {
  return 6 * dtw.weights.length * (2 * dtw.band + 1);
}

/** A segment's distance from a flat line at its mean. */
function varianceOf(dtw: BandedDtw, segment: Segment): number {
  const points = segment.length / 3;
  const level = [0, 0, 0];
  for (let p = 0; p < segment.length; p++) level[p % 3] += segment[p] / points;
  return dtw.distance(
    segment,
    segment.map((_, p) => level[p % 3]),
  );
}

/**
 * Shapes for new centres, where the present ones serve the segments badly. As in k-means++, a segment is tried with a
 * chance that grows with its distance from all centres. It is taken if it brings enough others nearer, which noise never does.
 */
export function* proposeCentres(
  measured: SegmentDistances,
  present: readonly Segment[],
  random: Random,
): Work<Segment[]> {
  const { dtw, segments } = measured;
  const distances: number[] = [];
  const scales: number[] = [];
  for (const [i, segment] of segments.entries()) {
    distances.push(Math.min(...measured.from(i, present)));
    scales.push(GOOD_ENOUGH * varianceOf(dtw, segment) + LEAST_VARIANCE);
    yield (present.length + 1) * workOfDistance(dtw);
  }
  const proposed: Segment[] = [];
  for (let failed = 0; failed < MOST_FAILED_TRIES; ) {
    const chances = distances.map((distance, i) => (distance / (distance + scales[i])) ** 2);
    const total = chances.reduce((sum, chance) => sum + chance, 0);
    if (!(total > 0)) break;
    const tried = random.pick(chances, total);
    const nearer = distancesTo(dtw, segments[tried], segments).map((distance, i) =>
      Math.min(distance, distances[i]),
    );
    const gains = nearer.map((distance, i) =>
      i === tried ? 0 : (distances[i] - distance) / (distances[i] + scales[i]),
    );
    yield segments.length * workOfDistance(dtw);
    if (gains.reduce((sum, gain) => sum + gain) <= LEAST_GAIN * segments.length) {
      failed++;
      continue;
    }
    proposed.push(segments[tried].slice());
    distances.splice(0, distances.length, ...nearer);
  }
  return proposed;
}

/**
 * Assigns segments by DTW and moves each centre to the mean of its members, old and new, until nothing changes. The
 * centres keep their order, and one that gets no member stays as it is.
 */
export function* kMeans(measured: SegmentDistances, start: readonly Centre[]): Work<Centre[]> {
  const { dtw, segments } = measured;
  const centres = [...start];
  const labels = segments.map(() => NO_CENTRE);
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const shapes = centres.map(({ shape }) => shape);
    const changed = new Set<number>();
    for (let i = 0; i < segments.length; i++) {
      const label = indexOfLeast(measured.from(i, shapes));
      if (label !== labels[i]) changed.add(label).add(labels[i]);
      labels[i] = label;
      yield shapes.length * workOfDistance(dtw);
    }
    changed.delete(NO_CENTRE);
    if (changed.size === 0) break;
    for (const k of changed) {
      const members = segments.filter((_, i) => labels[i] === k);
      centres[k] = withMembers(start[k], members);
    }
  }
  return centres;
}

function withMembers(centre: Centre, members: readonly Segment[]): Centre {
  const shape = centre.shape.slice();
  let { weight } = centre;
  for (const member of members) {
    weight++;
    for (let p = 0; p < shape.length; p++) shape[p] += (member[p] - shape[p]) / weight;
  }
  return { shape, weight: Math.min(weight, HEAVIEST) };
}
