import { BandedDtw } from '../../dtw/banded-dtw.js';
import { createSegment, readSegment, type Segment, taperedWeights } from '../../dtw/segment.js';
import { BLOCK } from '../../kernel/kernel.js';
import { Random } from '../../random.js';
import { type Excerpt, EXCERPT, type History } from '../../signal/history.js';
import { copyState } from '../../state/copy.js';
import { bytes, float32s, list, natural, ofShape, optional, record } from '../../state/shape.js';
import { Refit, type RefitState, refitShape, type Work } from '../refit.js';
import { kMeans, nearestCentre, seedCentres, workOfDistance } from './k-means.js';

/** Clustering sees each segment pooled down to about this many points. */
const POOLED_POINTS = 16;
const TRAINING_SEGMENTS = 400;
const WORK_PER_SAMPLE = 20_000;
/** Each new member moves its centre this share of the way towards it. */
const FOLLOW_RATE = 0.005;

/** Lengths are in samples. */
export interface ClusteringSettings {
  clusters: number;
  length: number;
  taper: number;
  firstFit: number;
  refitEvery: number;
}

interface Fit {
  centres: Segment[];
  /** Segments that end within one block of samples share a label. A ring by block number. */
  labels: Uint8Array;
  /** The first block that has no label yet. */
  nextBlock: number;
}

interface State {
  fit: Fit | undefined;
  due: number;
  refit: RefitState<Excerpt>;
}

/** Keeps every segment of the history in a cluster: by k-means now and then, and one by one in between. */
export class Clustering {
  /** Each point of a centre is the mean of this many samples. */
  readonly pool: number;
  private readonly history: History;
  private readonly settings: ClusteringSettings;
  private readonly points: number;
  private readonly dtw: BandedDtw;
  private readonly segment: Segment;
  private readonly refit = new Refit((excerpt: Excerpt) => this.fitTo(excerpt), WORK_PER_SAMPLE);
  private fit: Fit | undefined;
  private due: number;

  constructor(history: History, settings: ClusteringSettings) {
    this.history = history;
    this.settings = settings;
    this.pool = Math.max(1, Math.round(settings.length / POOLED_POINTS));
    this.points = Math.floor(settings.length / this.pool);
    this.dtw = new BandedDtw(taperedWeights(this.points, settings.taper), 1);
    this.segment = createSegment(this.points);
    this.due = settings.firstFit;
  }

  observe(): void {
    const { count, capacity } = this.history;
    if (count >= this.due && !this.refit.isRunning) {
      this.refit.start(this.history.excerpt(capacity));
      this.due = count + Math.min(count, this.settings.refitEvery);
    }
    this.fit = this.refit.advance() ?? this.fit;
    // Two blocks at a time catch up on what arrived during a refit.
    for (let i = 0; i < 2 && this.fit && (this.fit.nextBlock + 1) * BLOCK <= count; i++)
      this.labelNext(this.fit);
  }

  /** The cluster of the newest segment, and its centre. */
  current(): { cluster: number; centre: Segment } | undefined {
    if (!this.fit) return undefined;
    const { centres } = this.fit;
    readSegment(this.history.axes, this.history.end - 1, this.segment, this.pool);
    const cluster = nearestCentre(this.dtw, centres, this.segment);
    return { cluster, centre: centres[cluster] };
  }

  /** Lists the cluster's blocks by their first positions in the history's arrays, and returns their number. */
  listMembers(cluster: number, out: Int32Array): number {
    if (!this.fit) return 0;
    const { labels, nextBlock } = this.fit;
    const { oldest, offset } = this.history;
    const firstBlock = Math.floor(oldest / BLOCK);
    let position = firstBlock * BLOCK - offset;
    let slot = firstBlock % labels.length;
    let count = 0;
    for (let left = nextBlock - firstBlock; left > 0; left--, position += BLOCK) {
      out[count] = position;
      count += Number(labels[slot] === cluster);
      slot = slot + 1 < labels.length ? slot + 1 : 0;
    }
    return count;
  }

  save(): State {
    return { fit: copyState(this.fit), due: this.due, refit: this.refit.save() };
  }

  restore(state: unknown): void {
    const centres = list(float32s(this.segment.length));
    const fit = record<Fit>({ centres, labels: bytes(this.labelCount), nextBlock: natural });
    const saved = ofShape(
      record<State>({ fit: optional(fit), due: natural, refit: refitShape(EXCERPT) }),
      state,
    );
    this.fit = copyState(saved.fit);
    this.due = saved.due;
    this.refit.restore(saved.refit);
  }

  private get labelCount(): number {
    return Math.ceil(this.history.capacity / BLOCK) + 2;
  }

  private labelNext(fit: Fit): void {
    const { history, segment } = this;
    const block = fit.nextBlock++;
    const last = (block + 1) * BLOCK - 1;
    const first = last + 1 - this.settings.length;
    if (!history.runs().some(({ from, to }) => first >= from && last < to)) return;
    readSegment(history.axes, last - history.offset, segment, this.pool);
    const label = nearestCentre(this.dtw, fit.centres, segment);
    fit.labels[block % fit.labels.length] = label;
    const centre = fit.centres[label];
    for (let p = 0; p < centre.length; p++) centre[p] += FOLLOW_RATE * (segment[p] - centre[p]);
  }

  private *fitTo({ start, runs, axes }: Excerpt): Work<Fit | undefined> {
    const { dtw, pool, settings } = this;
    const blocks: number[] = [];
    for (const { from, to } of runs) {
      const first = Math.ceil((start + from + settings.length) / BLOCK) - 1;
      for (let block = first; (block + 1) * BLOCK <= start + to; block++) blocks.push(block);
    }
    if (blocks.length === 0) return undefined;
    const read = (block: number, out: Segment): Segment =>
      readSegment(axes, (block + 1) * BLOCK - 1 - start, out, pool);
    const random = new Random(start + axes[0].length);
    const training: Segment[] = [];
    while (training.length < Math.min(TRAINING_SEGMENTS, blocks.length)) {
      training.push(read(blocks[random.below(blocks.length)], createSegment(this.points)));
      yield 3 * settings.length;
    }
    const centres = yield* kMeans(
      dtw,
      training,
      yield* seedCentres(dtw, training, settings.clusters, random),
    );

    const labels = new Uint8Array(this.labelCount);
    for (const block of blocks) {
      labels[block % labels.length] = nearestCentre(dtw, centres, read(block, this.segment));
      yield centres.length * workOfDistance(dtw);
    }
    return { centres, labels, nextBlock: blocks[blocks.length - 1] + 1 };
  }
}
