import { IncrementalSearch, type SearchState } from '../dtw/incremental-search.js';
import type { WorkspaceFactory } from '../dtw/kernel/kernel.js';
import { bestWorkspace } from '../dtw/kernel/simd.js';
import { toSamples } from '../duration.js';
import { duration, real, whole } from '../parameters.js';
import type { History } from '../signal/history.js';
import type { BuiltInModel, Forecast, Forecaster, StreamContext } from './forecaster.js';
import { Continuation, JOIN_PARAMETERS, type JoinParameters } from './local/continuation.js';
import { weigh } from './local/weights.js';

export interface KnnDtwParameters extends JoinParameters {
  neighbours: number;
  memory: number;
  warpPenalty: number;
  spacing: number;
  nearestLag: number;
  recency: number;
}

interface State {
  search: SearchState;
  movement: number;
}

/** The warp penalty follows the mean squared change over this many seconds... */
const MOVEMENT_LAG = 0.1;
/** ...averaged over this many. */
const MOVEMENT_MEMORY = 2;
/** Seconds of signal needed at first, and again after a break. */
const WARM_UP = 2;
const WARM_UP_AFTER_BREAK = 0.3;

export class KnnDtw implements Forecaster {
  private readonly history: History;
  private readonly rate: number;
  private readonly parameters: KnnDtwParameters;
  private readonly search: IncrementalSearch;
  private readonly continuation: Continuation;
  private readonly movementLag: number;
  private movement = 0;

  constructor(context: StreamContext, parameters: KnnDtwParameters, workspace: WorkspaceFactory) {
    const { history, rate, horizon } = context;
    this.history = history;
    this.rate = rate;
    this.parameters = parameters;
    this.movementLag = toSamples(MOVEMENT_LAG, rate);
    this.continuation = new Continuation(context, parameters);
    const settings = {
      memory: toSamples(parameters.memory, rate),
      nearestLag: toSamples(parameters.nearestLag, rate),
      lead: this.continuation.levelWindow,
      continuation: horizon,
      spacing: toSamples(parameters.spacing, rate),
      ageCost: parameters.recency / (60 * rate),
      wanted: parameters.neighbours + 1,
    };
    this.search = new IncrementalSearch(history, settings, workspace);
  }

  observe(): void {
    this.trackMovement();
    this.search.advance(this.parameters.warpPenalty * this.movement);
  }

  forecast(out: Forecast): boolean {
    const { count, unbroken } = this.history;
    if (count < WARM_UP * this.rate || unbroken < WARM_UP_AFTER_BREAK * this.rate) return false;
    const matches = this.search.nearest();
    if (matches.length === 0) return false;
    this.continuation.write(weigh(matches, this.parameters.neighbours), out);
    return true;
  }

  interrupt(): void {
    this.search.interrupt();
  }

  save(): State {
    return { search: this.search.save(), movement: this.movement };
  }

  restore(saved: State): void {
    this.search.restore(saved.search);
    this.movement = saved.movement;
  }

  private trackMovement(): void {
    const { axes, end, count, unbroken } = this.history;
    if (unbroken <= this.movementLag) return;
    let change = 0;
    for (const axis of axes) change += (axis[end - 1] - axis[end - 1 - this.movementLag]) ** 2;
    const span = Math.min(count - this.movementLag, MOVEMENT_MEMORY * this.rate);
    this.movement += (change - this.movement) / span;
  }
}

export const knnDtw: BuiltInModel<KnnDtwParameters> = {
  about: 'nearest neighbours by incremental dynamic time warping',
  parameters: {
    neighbours: whole(20, [1, 200], 'how many matches are averaged'),
    memory: duration('500ms', ['50ms', '1m'], 'how far back a match looks: its weights fall to 1/e here'),
    warpPenalty: real(1, [0, 1000], 'price of a step out of tempo, relative to how much the signal moves'),
    spacing: duration('250ms', ['1ms', '1m'], 'least distance between two matches'),
    nearestLag: duration('400ms', ['1ms', '1m'], 'a match must have ended at least this long ago'),
    recency: real(0.1, [0, 10], "share by which a match's cost grows for each minute of its age"),
    ...JOIN_PARAMETERS,
  },
  needs: ({ levelWindow, nearestLag }, horizon) => ({
    seconds: Math.max(WARM_UP_AFTER_BREAK, levelWindow + Math.max(nearestLag, horizon)),
    why: 'its levelWindow plus the longer of its nearestLag and the horizon',
  }),
  create: (context, parameters) => new KnnDtw(context, parameters, bestWorkspace),
};
