import { IncrementalSearch, type SearchState } from '../dtw/incremental-search.js';
import { bestWorkspace } from '../dtw/kernel/simd.js';
import { toSamples } from '../duration.js';
import { duration } from '../parameters.js';
import type { History } from '../signal/history.js';
import type { BuiltInModel, Forecast, Forecaster, StreamContext } from './forecaster.js';
import { Continuation } from './local/continuation.js';
import {
  MOVEMENT_LAG,
  matchRules,
  NEIGHBOUR_PARAMETERS,
  type NeighbourParameters,
  warpPenalty,
} from './local/parameters.js';
import { weigh } from './local/weights.js';

export interface KnnDtwParameters extends NeighbourParameters {
  memory: number;
  warpPenalty: number;
}

interface State {
  search: SearchState;
  movement: number;
}

/** The warp penalty follows the signal's movement, averaged over this many seconds. */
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

  constructor(context: StreamContext, parameters: KnnDtwParameters) {
    const { history, rate, horizon } = context;
    this.history = history;
    this.rate = rate;
    this.parameters = parameters;
    this.movementLag = toSamples(MOVEMENT_LAG, rate);
    this.continuation = new Continuation(context, parameters);
    const settings = {
      ...matchRules(parameters, rate, 1, horizon),
      memory: toSamples(parameters.memory, rate),
    };
    this.search = new IncrementalSearch(history, settings, bestWorkspace);
  }

  observe(): void {
    this.trackMovement();
    this.search.advance(this.parameters.warpPenalty * this.movement);
  }

  forecast(out: Forecast): boolean {
    const { count, unbroken } = this.history;
    if (count < WARM_UP * this.rate || unbroken < WARM_UP_AFTER_BREAK * this.rate) return false;
    return this.continuation.write(weigh(this.search.nearest(), this.parameters.neighbours), out);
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
  parameters: {
    ...NEIGHBOUR_PARAMETERS,
    memory: duration('500ms', ['50ms', '1m'], 'how far back a match looks: its weights fall to 1/e here'),
    warpPenalty: warpPenalty(1),
  },
  needs: ({ levelWindow, nearestLag }, horizon) => ({
    seconds: Math.max(WARM_UP_AFTER_BREAK, levelWindow + Math.max(nearestLag, horizon)),
    why: 'its levelWindow plus the longer of its nearestLag and the horizon',
  }),
  create: (context, parameters) => new KnnDtw(context, parameters),
};
