import { type Alignment, carryOver, compose, createAlignment, invert } from '../../dtw/alignment.js';
import { BandedDtw } from '../../dtw/banded-dtw.js';
import type { Match } from '../../dtw/match.js';
import type { MatchRules } from '../../dtw/match-rules.js';
import {
  copySegment,
  createSegment,
  movementOf,
  readSegment,
  type Segment,
  taperedWeights,
} from '../../dtw/segment.js';
import { WindowScan } from '../../dtw/window-scan.js';
import { toSamples } from '../../helpers/duration.js';
import { clamp, roundTo } from '../../helpers/numeric.js';
import { duration, whole, withDefaults } from '../../helpers/parameters.js';
import type { History } from '../../signal/history.js';
import { forecastRest } from '../at-rest.js';
import type { BuiltInModel, ClusterShape, Forecast, Forecaster, StreamContext } from '../forecaster.js';
import { Joiner } from '../local/join.js';
import {
  carriedReach,
  MOVEMENT_LAG,
  matchRules,
  segmentNeed,
  WARP_PARAMETERS,
  type WarpParameters,
} from '../local/parameters.js';
import { type Neighbour, weigh } from '../local/weights.js';
import { Clustering } from './clustering.js';
import { CLUSTERING_VERSION } from './state.js';

export interface ClusterParameters extends WarpParameters {
  clusters: number;
  refit: number;
}

/** Aligning costs far more than a plain distance, so that picks the members to align, from about this many points of each. */
const SHORTLIST_POINTS = 25;
const REST_CLUSTER = 0;
/** Before that, the history holds no whole cycle of a movement. */
const WARM_UP_SECONDS = 2;

/** Kuznetsova and Strijov's multi-cluster model: neighbours from one cluster, aligned through its centre. */
class ClusterForecaster implements Forecaster {
  readonly stateVersion: number = CLUSTERING_VERSION;
  private readonly history: History;
  private readonly rules: MatchRules;
  private readonly clustering: Clustering;
  private readonly scan: WindowScan;
  private readonly dtw: BandedDtw;
  private readonly joiner: Joiner;
  private readonly segments: Record<'reference' | 'centre', Segment>;
  private readonly alignments: Record<'centreToReference' | 'memberToReference', Alignment>;
  /** One for each candidate. */
  private readonly carried: Alignment[];

  constructor(
    private readonly context: StreamContext,
    private readonly parameters: ClusterParameters,
  ) {
    const { history, rate, horizon } = context;
    const { clusters, taper } = parameters;
    const length = toSamples(parameters.segment, rate);
    this.history = history;
    this.rules = matchRules(parameters, rate, length, carriedReach(parameters, rate, horizon));
    const refitEvery = toSamples(parameters.refit, rate);
    this.clustering = new Clustering(context, {
      clusters,
      length,
      taper,
      firstFit: 2 * length + horizon,
      refitEvery,
    });
    this.scan = new WindowScan(history, this.rules, length);
    this.dtw = new BandedDtw(taperedWeights(length, taper), toSamples(parameters.band, rate));
    this.joiner = new Joiner(context, parameters);
    this.segments = { reference: createSegment(length), centre: createSegment(length) };
    this.alignments = {
      centreToReference: createAlignment(length),
      memberToReference: createAlignment(length),
    };
    this.carried = Array.from({ length: this.rules.wanted }, () => createAlignment(horizon));
  }

  observe(): void {
    this.clustering.observe();
  }

  forecast(out: Forecast): boolean {
    const { history, dtw, parameters, context } = this;
    const { reference, centre } = this.segments;
    if (context.rest.isResting) {
      out.cluster = REST_CLUSTER;
      return forecastRest(context, out);
    }
    const isReady = history.count >= WARM_UP_SECONDS * context.rate && history.unbroken >= dtw.weights.length;
    const current = isReady && this.clustering.current();
    if (!current) return false;
    readSegment(history.axes, history.end - 1, reference);
    unpool(current.shape, this.clustering.pool, centre);
    dtw.penalty = parameters.warpPenalty * movementOf(reference, toSamples(MOVEMENT_LAG, context.rate));
    const matches = this.alignThroughCentre(this.shortlist()).sort((a, b) => a.cost - b.cost);
    out.cluster = current.number;
    return this.joiner.writeReweighed(weigh(matches, parameters.neighbours), out);
  }

  clusters(): ClusterShape[] {
    const moving = this.clustering.all.map(({ number, shape }) => ({ number, shape: magnitudeOf(shape) }));
    return [{ number: REST_CLUSTER, shape: [] }, ...moving];
  }

  save(): unknown {
    return this.clustering.save();
  }

  restore(saved: unknown, version: number = CLUSTERING_VERSION): void {
    this.clustering.restore(saved, version);
  }

  private shortlist(): Match[] {
    const { scan, dtw } = this;
    scan.aim(this.segments.reference, dtw.weights, 0, Math.ceil(dtw.weights.length / SHORTLIST_POINTS));
    const members = scan.search((list) => this.clustering.listMembers(list));
    // A new cluster has no member that is old enough yet, so it borrows from the others.
    return members.length > 0 ? members : scan.search();
  }

  private alignThroughCentre(members: readonly Match[]): Omit<Neighbour, 'weight'>[] {
    const { history, dtw, rules } = this;
    const { reference, centre } = this.segments;
    const { centreToReference, memberToReference } = this.alignments;
    dtw.warp(centre, [reference], copySegment, (_reference, { alignment }) =>
      invert(alignment, centreToReference),
    );
    const aligned: Omit<Neighbour, 'weight'>[] = [];
    dtw.warp(
      centre,
      members,
      ({ at }, segment) => readSegment(history.axes, at, segment),
      ({ at }, { alignment, segment }, i) => {
        compose(alignment, centreToReference, memberToReference);
        const ageing = 1 + (history.end - at) * rules.ageCost;
        const carried = carryOver(
          memberToReference,
          this.parameters.carry,
          rules.continuation,
          this.carried[i],
        );
        aligned.push({ at, cost: ageing * this.alignedDistance(segment, memberToReference), carried });
      },
    );
    return aligned;
  }

  /** The distance of a member, as aligned, from the reference. Each change of tempo has its price. */
  private alignedDistance(member: Segment, { first, last }: Alignment): number {
    const { reference } = this.segments;
    const { weights, penalty } = this.dtw;
    let cost = 0;
    // In half samples, which keeps them whole numbers.
    let shift = 0;
    let shifting = 0;
    for (let i = 0; i < weights.length; i++) {
      const from = first[i];
      const to = last[i];
      let x = member[3 * from];
      let y = member[3 * from + 1];
      let z = member[3 * from + 2];
      for (let j = from + 1; j <= to; j++) {
        const share = 1 / (j - from + 1);
        x += share * (member[3 * j] - x);
        y += share * (member[3 * j + 1] - y);
        z += share * (member[3 * j + 2] - z);
      }
      x -= reference[3 * i];
      y -= reference[3 * i + 1];
      z -= reference[3 * i + 2];
      cost += weights[i] * (x * x + y * y + z * z);
      shifting += Math.abs(from + to - 2 * i - shift);
      shift = from + to - 2 * i;
    }
    return (cost + (penalty * shifting) / 2) / weights.length;
  }
}

function magnitudeOf(segment: Segment): number[] {
  return Array.from({ length: segment.length / 3 }, (_, i) =>
    roundTo(Math.hypot(segment[3 * i], segment[3 * i + 1], segment[3 * i + 2]), 1000),
  );
}

/** Interpolates a pooled centre back to one point per sample. Both end at the same sample. */
function unpool(pooled: Segment, pool: number, out: Segment): void {
  const [points, length] = [pooled.length / 3, out.length / 3];
  for (let i = 0; i < length; i++) {
    const at = clamp(points - 0.5 - (length - 0.5 - i) / pool, 0, points - 1);
    const [before, after] = [Math.floor(at), Math.ceil(at)];
    for (let c = 0; c < 3; c++) {
      out[3 * i + c] =
        pooled[3 * before + c] + (at - before) * (pooled[3 * after + c] - pooled[3 * before + c]);
    }
  }
}

export const cluster: BuiltInModel<ClusterParameters> = {
  parameters: {
    // Two paths through a blurred centre add up their errors, so each is held tighter than a direct one.
    ...withDefaults(WARP_PARAMETERS, {
      segment: 0.6,
      taper: 0.15,
      nearestLag: 0.25,
      levelWindow: 0.5,
      band: 0.01,
      warpPenalty: 1,
    }),
    clusters: whole(32, [1, 200], 'the most clusters that are kept'),
    refit: duration('5s', ['1s', '1h'], 'the longest time between two runs of k-means'),
  },
  formerDefaults: {
    segment: 1,
    nearestLag: 0.4,
    levelWindow: 1,
    taper: 0.1,
    band: 0.02,
    clusters: 8,
    refit: 60,
  },
  needs: segmentNeed,
  create: (context, parameters) => new ClusterForecaster(context, parameters),
};
