import { toSamples } from '../duration.js';
import type { ModelStatus } from '../messages.js';
import type { Forecast } from '../models/forecaster.js';
import { lanesOf, mean, roundTo } from '../numeric.js';
import type { History } from '../signal/history.js';
import { copyState } from '../state.js';
import { type BandSettings, Bands, type BandsState } from './bands.js';
import {
  addTally,
  emptyTally,
  FLAT_WINDOW,
  type Outcome,
  type Prediction,
  type Tally,
  tallyOf,
} from './prediction.js';

interface State {
  /** Oldest first. */
  awaiting: Prediction[];
  forecasts: number;
  scored: number;
  tally: Tally;
  errorByStep: Float64Array;
}

export interface ScorerState {
  own: State;
  bands: BandsState;
}

/** The latest error is taken from a forecast that is at least this many seconds old, since the first steps are easy. */
const TELLING_LEAD = 0.3;

/** Gives one model's forecasts their bands, keeps them until their truth has arrived, and scores them. */
export class Scorer {
  private state: State;
  private readonly history: History;
  private readonly horizon: number;
  private readonly flatWindow: number;
  private readonly tellingLead: number;
  private readonly bands: Bands;
  private readonly spare: Prediction[] = [];

  constructor(history: History, settings: Omit<BandSettings, 'lanes'>) {
    this.state = {
      awaiting: [],
      forecasts: 0,
      scored: 0,
      tally: emptyTally(),
      errorByStep: new Float64Array(settings.horizon),
    };
    this.history = history;
    this.horizon = settings.horizon;
    this.flatWindow = toSamples(FLAT_WINDOW, settings.rate);
    this.tellingLead = toSamples(TELLING_LEAD, settings.rate);
    this.bands = new Bands({ ...settings, lanes: history.lanes.length });
  }

  /** Takes the forecast made after the history's newest sample. */
  expect(forecast: Forecast): Prediction {
    const { lanes, axes, count, end, unbroken } = this.history;
    const prediction = this.spare.pop() ?? {
      origin: 0,
      lanes: lanesOf(lanes.length, this.horizon),
      widths: lanesOf(lanes.length, this.horizon),
      flat: [],
    };
    const start = end - Math.min(unbroken, this.flatWindow);
    prediction.origin = count;
    for (let c = 0; c < lanes.length; c++) prediction.lanes[c].set(forecast.axes[c] ?? forecast.magnitude);
    for (let c = 0; c < axes.length; c++) prediction.flat[c] = mean(axes[c], start, end);
    this.bands.measure(prediction, forecast.spread, (c) => lanes[c].subarray(start, end));
    this.state.awaiting.push(prediction);
    this.state.forecasts++;
    return prediction;
  }

  /** The prediction whose first `steps` have just come true, if there is one. */
  justReached(steps: number): Prediction | undefined {
    const wanted = this.history.count - steps;
    const prediction = this.state.awaiting.find(({ origin }) => origin >= wanted);
    return prediction?.origin === wanted ? prediction : undefined;
  }

  /** Called after each sample. It gives the outcome that the sample completes, if any. */
  settle(): Outcome | undefined {
    const { state, history, horizon } = this;
    if (state.awaiting.length === 0) return undefined;
    this.noticeLatestError();
    if (state.awaiting[0].origin + horizon > history.count) return undefined;
    const [prediction] = state.awaiting.splice(0, 1);
    const outcome = {
      prediction,
      truth: history.lanes.map((lane) => lane.subarray(history.end - horizon, history.end)),
    };
    addTally(state.tally, tallyOf(outcome, state.errorByStep));
    state.scored++;
    this.bands.learn(outcome);
    this.spare.push(prediction);
    return outcome;
  }

  /** Forecasts that reach across a break have no truth. */
  interrupt(): void {
    this.spare.push(...this.state.awaiting.splice(0));
  }

  status(): ModelStatus {
    const { forecasts, scored, tally } = this.state;
    const ratio = (part: number, whole: number): number | null =>
      whole > 0 ? Number((part / whole).toPrecision(4)) : null;
    return {
      forecasts,
      scored,
      error: ratio(tally.error, tally.values),
      relativeError: ratio(tally.error, tally.flatError),
      coverage: ratio(tally.inside, tally.values),
    };
  }

  errorByStep(): number[] {
    const values = this.state.scored * this.history.axes.length;
    return values > 0 ? Array.from(this.state.errorByStep, (sum) => roundTo(sum / values, 1e4)) : [];
  }

  save(): ScorerState {
    return { own: copyState(this.state), bands: this.bands.save() };
  }

  restore(saved: ScorerState): void {
    this.state = copyState(saved.own);
    this.bands.restore(saved.bands);
  }

  private noticeLatestError(): void {
    const { awaiting } = this.state;
    const { lanes, count, end } = this.history;
    let index = awaiting.length - 1;
    while (index > 0 && awaiting[index].origin + this.tellingLead > count) index--;
    const { origin, lanes: forecast } = awaiting[index];
    for (let c = 0; c < lanes.length; c++)
      this.bands.notice(c, Math.abs(forecast[c][count - 1 - origin] - lanes[c][end - 1]));
  }
}
