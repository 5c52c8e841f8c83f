import { BandedDtw } from '../../dtw/banded-dtw.js';
import { createSegment, readSegment, type Segment, taperedWeights } from '../../dtw/segment.js';
import { BLOCK } from '../../kernel/kernel.js';
import { Random } from '../../helpers/random.js';
import type { History } from '../../signal/history.js';
import { lengthOf, without } from '../../signal/runs.js';
import { copyState } from '../../state/copy.js';
import type { StreamContext } from '../forecaster.js';
import { Refit } from '../refit.js';
import { type Cluster, type Lesson, refitClusters } from './clusters.js';
import { distancesTo } from './distances.js';
import { indexOfLeast } from './k-means.js';
import { type ClusteringState, clusteringStateOf } from './state.js';

/** Clustering sees each segment pooled down to about this many points. */
const POOLED_POINTS = 16;
const LESSON_SEGMENTS = 64;
const WORK_PER_SAMPLE = 20_000;
/** Segments that end within so many samples share a label. */
const LABEL_SPAN = 2 * BLOCK;
/** The label of segments that have not been clustered. They are searched whatever the present's cluster. */
const UNLABELLED = 255;
/** A segment near a border has neighbours on both sides, so clusters are searched up to so many times the nearest's distance. */
const SEARCH_REACH = 2.2;

/** Lengths are in samples. */
export interface ClusteringSettings {
  clusters: number;
  length: number;
  taper: number;
  firstFit: number;
  refitEvery: number;
}

/** Keeps the history's segments in clusters: each is labelled as it comes, and now and then the centres learn from the new ones. */
export class Clustering {
  /** Each point of a centre is the mean of this many samples. */
  readonly pool: number;
  private readonly history: History;
  private readonly rest: StreamContext['rest'];
  private readonly dtw: BandedDtw;
  private readonly segment: Segment;
  private readonly refit: Refit<Lesson, Cluster[]>;
  /** By position: the place, among the clusters, of the segment that ends there. */
  private readonly labels: Uint8Array;
  /** By label. */
  private readonly isSearched = new Uint8Array(UNLABELLED + 1);
  private clusters: Cluster[] = [];
  /** Positions: up to where there are labels, and the stretch that the last lesson was drawn from. */
  private marks = { labelled: 0, lessonFrom: 0, lessonTo: 0 };
  private due: number;
  private revision: number;

  constructor(
    { history, rest }: StreamContext,
    private readonly settings: ClusteringSettings,
  ) {
    this.history = history;
    this.rest = rest;
    this.pool = Math.max(1, Math.round(settings.length / POOLED_POINTS));
    const points = Math.floor(settings.length / this.pool);
    this.dtw = new BandedDtw(taperedWeights(points, settings.taper), 1);
    this.segment = createSegment(points);
    this.refit = new Refit((lesson) => refitClusters(this.dtw, lesson, settings.clusters), WORK_PER_SAMPLE);
    this.labels = new Uint8Array(history.magnitude.length + LABEL_SPAN).fill(UNLABELLED);
    this.due = settings.firstFit;
    this.revision = history.revision;
  }

  observe(): void {
    const { history, marks, settings } = this;
    if (this.revision !== history.revision) this.followCuts();
    if (this.clusters.length === 0 && history.unbroken >= settings.length)
      this.clusters = [{ number: 1, shape: this.read(history.end - 1).slice(), weight: 0 }];
    if (this.clusters.length === 0 || this.rest.isResting) return;
    if (history.count >= this.due && !this.refit.isRunning) this.startLesson();
    const refitted = this.refit.advance();
    if (refitted) this.adopt(refitted);
    if (marks.labelled + LABEL_SPAN <= history.end) this.labelNext();
  }

  /** The cluster of the newest segment. It also chooses the clusters that `listMembers` lists. */
  current(): Cluster | undefined {
    const { clusters, isSearched } = this;
    if (clusters.length === 0) return undefined;
    const distances = this.distancesFrom(this.history.end - 1);
    const nearest = indexOfLeast(distances);
    isSearched.fill(1);
    distances.forEach((distance, place) => {
      isSearched[place] = Number(distance <= SEARCH_REACH * distances[nearest]);
    });
    return clusters[nearest];
  }

  /** Lists the blocks of the chosen clusters by their first positions, and returns their number. */
  listMembers(out: Int32Array): number {
    const { labels, isSearched } = this;
    const { end } = this.history;
    const [span, block] = [LABEL_SPAN, BLOCK];
    let count = 0;
    // It always writes, since a branch here could not be predicted.
    for (let position = 0; position < end; position += span) {
      out[count] = position;
      out[count + 1] = position + block;
      count += 2 * isSearched[labels[position + block]];
    }
    return count;
  }

  get all(): readonly Cluster[] {
    return this.clusters;
  }

  save(): ClusteringState {
    const { clusters, marks, due } = this;
    return {
      ...copyState({ clusters, marks }),
      labels: this.labels.slice(0, this.history.end),
      due,
      refit: this.refit.save(),
    };
  }

  restore(state: unknown, version: number): void {
    const saved = clusteringStateOf(state, version, this.segment.length, this.history.end);
    this.clusters = copyState(saved.clusters);
    this.marks = { ...saved.marks };
    this.labels.set(saved.labels);
    this.due = saved.due;
    this.refit.restore(saved.refit);
    this.revision = this.history.revision;
  }

  private read(last: number): Segment {
    return readSegment(this.history.axes, last, this.segment, this.pool);
  }

  private distancesFrom(last: number): number[] {
    return distancesTo(
      this.dtw,
      this.read(last),
      this.clusters.map(({ shape }) => shape),
    );
  }

  /** The positions where a segment of movement ends. */
  private segmentEnds(from: number): { from: number; to: number }[] {
    const ends = this.history
      .runs()
      .map((run) => ({ from: Math.max(from, run.from + this.settings.length - 1), to: run.to }));
    return without(ends, this.rest.rests);
  }

  private followCuts(): void {
    const { history, marks } = this;
    this.revision = history.revision;
    history.follow(this.labels);
    this.labels.fill(UNLABELLED, history.end - 1);
    for (const mark of ['labelled', 'lessonFrom', 'lessonTo'] as const)
      marks[mark] = history.moved(marks[mark]);
  }

  private labelNext(): void {
    const { marks } = this;
    const [next] = this.segmentEnds(marks.labelled).filter(({ from, to }) => to - from >= LABEL_SPAN);
    if (!next) return;
    marks.labelled = next.from + LABEL_SPAN;
    this.labels.fill(indexOfLeast(this.distancesFrom(next.from + BLOCK)), next.from, marks.labelled);
  }

  private startLesson(): void {
    const { history, marks, clusters } = this;
    const ends = this.segmentEnds(marks.lessonTo);
    const count = Math.min(LESSON_SEGMENTS, lengthOf(ends));
    if (count === 0) return;
    const random = new Random(history.count);
    const lengths = ends.map(({ from, to }) => to - from);
    const segments = Array.from({ length: count }, () => {
      const { from, to } = ends[random.pick(lengths, lengthOf(ends))];
      return this.read(from + random.below(to - from)).slice();
    });
    const sizes = clusters.map(() => 0);
    for (const label of this.labels) if (label < sizes.length) sizes[label]++;
    this.refit.start({ clusters, sizes, segments, seed: history.count });
    [marks.lessonFrom, marks.lessonTo] = [marks.lessonTo, history.end];
    this.due = history.count + Math.min(history.count, this.settings.refitEvery);
  }

  /** Members of a cluster that has given up its place lose their label. New clusters get theirs from the lesson's stretch. */
  private adopt(refitted: Cluster[]): void {
    const { labels, marks } = this;
    const isNew = refitted.map(({ number }, place) => number !== this.clusters[place]?.number);
    this.clusters = refitted;
    if (!isNew.includes(true)) return;
    for (let at = 0; at < labels.length; at++)
      if (labels[at] < isNew.length && isNew[labels[at]]) labels[at] = UNLABELLED;
    marks.labelled = Math.min(marks.labelled, marks.lessonFrom);
  }
}
