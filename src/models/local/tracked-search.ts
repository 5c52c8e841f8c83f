import { IncrementalSearch, LONGEST_STEP } from '../../dtw/incremental-search.js';
import { toSamples } from '../../helpers/duration.js';
import { bestWorkspace } from '../../kernel/workspace.js';
import { duration, type ParameterTable } from '../../helpers/parameters.js';
import type { History } from '../../signal/history.js';
import { anything, number, ofShape, record } from '../../state/shape.js';
import { forecastRest } from '../at-rest.js';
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
  roughness: number;
}

const STATE = record<State>({ search: anything, movement: number, roughness: number });
const VERSION_1 = record<Omit<State, 'roughness'>>({ search: anything, movement: number });

/** The warp penalty follows the signal's movement, averaged over this many seconds. */
const MOVEMENT_MEMORY = 2;
const LONGEST_STEP_SECONDS = 0.04;
const LEAST_STEPS_PER_MEMORY = 4;
/** A signal is smooth while its roughness is under this share of its movement. White noise has 1. */
const SMOOTH = 0.6;
/** Seconds of signal needed at first, and again after a break. */
const WARM_UP = 2;
const WARM_UP_AFTER_BREAK = 0.3;

/** Version 1 compared every sample, as is done for a rough signal. */
function fromVersion1(saved: unknown): State {
  const state = ofShape(VERSION_1, saved);
  return { ...state, roughness: state.movement };
}

/** A model whose neighbours come from the incremental search. What it makes of them is its own. */
export abstract class TrackedSearch implements Forecaster {
  readonly stateVersion = 2;
  protected readonly history: History;
  private readonly tracking: TrackingParameters;
  private readonly search: IncrementalSearch;
  private readonly movementLag: number;
  private readonly longestStep: number;
  /** The signal's mean squared change over `movementLag`, and from one sample to the next. */
  private movement = 0;
  private roughness = 0;

  /** `lead` is how many samples up to a match's end the model will read. */
  constructor(
    private readonly context: StreamContext,
    parameters: TrackingParameters,
    lead: number,
  ) {
    const { history, rate, horizon } = context;
    this.history = history;
    this.tracking = parameters;
    this.movementLag = toSamples(MOVEMENT_LAG, rate);
    const longestStep = Math.min(LONGEST_STEP_SECONDS, parameters.memory / LEAST_STEPS_PER_MEMORY);
    this.longestStep = Math.min(LONGEST_STEP, toSamples(longestStep, rate));
    const settings = {
      ...matchRules(parameters, rate, lead, horizon),
      memory: toSamples(parameters.memory, rate),
      longestStep: this.longestStep,
    };
    this.search = new IncrementalSearch(history, settings, bestWorkspace);
  }

  observe(): void {
    this.trackMovement();
    if (!this.context.rest.isResting)
      this.search.advance(this.tracking.warpPenalty * this.movement, this.step);
  }

  forecast(out: Forecast): boolean {
    if (this.context.rest.isResting) return forecastRest(this.context, out);
    const neighbours = this.matches();
    if (neighbours.length > 0) this.write(neighbours, out);
    return neighbours.length > 0;
  }

  save(): State {
    return { search: this.search.save(), movement: this.movement, roughness: this.roughness };
  }

  restore(saved: unknown, version: number = this.stateVersion): void {
    const { search, movement, roughness } = version === 1 ? fromVersion1(saved) : ofShape(STATE, saved);
    this.search.restore(search);
    this.movement = movement;
    this.roughness = roughness;
  }

  /** None while it warms up. */
  matches(): Neighbour[] {
    const { count, unbroken } = this.history;
    if (count < WARM_UP * this.context.rate || unbroken < WARM_UP_AFTER_BREAK * this.context.rate) return [];
    return weigh(this.search.nearest(), this.tracking.neighbours);
  }

  protected abstract write(neighbours: Neighbour[], out: Forecast): void;

  /** A rough signal, such as a machine's, has news in every sample, and would alias if some were passed over. */
  private get step(): number {
    return this.roughness > SMOOTH * this.movement ? 1 : this.longestStep;
  }

  private trackMovement(): void {
    const { axes, end, count, unbroken } = this.history;
    if (unbroken <= this.movementLag) return;
    let change = 0;
    let jump = 0;
    for (let c = 0; c < axes.length; c++) {
      const axis = axes[c];
      change += (axis[end - 1] - axis[end - 1 - this.movementLag]) ** 2;
      jump += (axis[end - 1] - axis[end - 2]) ** 2;
    }
    const span = Math.min(count - this.movementLag, MOVEMENT_MEMORY * this.context.rate);
    this.movement += (change - this.movement) / span;
    this.roughness += (jump - this.roughness) / span;
  }
}
