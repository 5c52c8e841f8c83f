import { IncrementalSearch } from '../../dtw/incremental-search.js';
import { toSamples } from '../../duration.js';
import { bestWorkspace } from '../../kernel/workspace.js';
import { duration, type ParameterTable } from '../../parameters.js';
import type { History } from '../../signal/history.js';
import { anything, number, ofShape, record } from '../../state/shape.js';
import type { Forecast, Forecaster, StreamContext } from '../forecaster.js';
import {
  MOVEMENT_LAG,
  matchRules,
  NEIGHBOUR_PARAMETERS,
  type NeighbourParameters,
  warpPenalty,
} from './parameters.js';
import { type Neighbour, weigh } from './weights.js';

export interface TrackingParameters extends NeighbourParameters {
  memory: number;
  warpPenalty: number;
}

export const TRACKING_PARAMETERS: ParameterTable<TrackingParameters> = {
  ...NEIGHBOUR_PARAMETERS,
  memory: duration('500ms', ['50ms', '1m'], 'how far back a match looks: its weights fall to 1/e here'),
  warpPenalty: warpPenalty(1),
};

interface State {
  search: unknown;
  movement: number;
}

const STATE = record<State>({ search: anything, movement: number });

/** The warp penalty follows the signal's movement, averaged over this many seconds. */
const MOVEMENT_MEMORY = 2;
/** Seconds of signal needed at first, and again after a break. */
const WARM_UP = 2;
const WARM_UP_AFTER_BREAK = 0.3;

/** A model whose neighbours come from the incremental search. What it makes of them is its own. */
export abstract class TrackedSearch implements Forecaster {
  protected readonly history: History;
  private readonly rate: number;
  private readonly tracking: TrackingParameters;
  private readonly search: IncrementalSearch;
  private readonly movementLag: number;
  private movement = 0;

  /** `lead` is how many samples up to a match's end the model will read. */
  constructor({ history, rate, horizon }: StreamContext, parameters: TrackingParameters, lead: number) {
    this.history = history;
    this.rate = rate;
    this.tracking = parameters;
    this.movementLag = toSamples(MOVEMENT_LAG, rate);
    const settings = {
      ...matchRules(parameters, rate, lead, horizon),
      memory: toSamples(parameters.memory, rate),
    };
    this.search = new IncrementalSearch(history, settings, bestWorkspace);
  }

  observe(): void {
    this.trackMovement();
    this.search.advance(this.tracking.warpPenalty * this.movement);
  }

  abstract forecast(out: Forecast): boolean;

  interrupt(): void {
    this.search.interrupt();
  }

  save(): State {
    return { search: this.search.save(), movement: this.movement };
  }

  restore(saved: unknown): void {
    const { search, movement } = ofShape(STATE, saved);
    this.search.restore(search);
    this.movement = movement;
  }

  /** None while it warms up. */
  matches(): Neighbour[] {
    const { count, unbroken } = this.history;
    if (count < WARM_UP * this.rate || unbroken < WARM_UP_AFTER_BREAK * this.rate) return [];
    return weigh(this.search.nearest(), this.tracking.neighbours);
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
