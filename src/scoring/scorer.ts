import { toSamples } from '../helpers/duration.js';
import { createChannels, mean, roundTo } from '../helpers/numeric.js';
import type { Forecast } from '../models/forecaster.js';
import type { History } from '../signal/history.js';
import type { Part } from '../state/checkpoint.js';
import { copyState } from '../state/copy.js';
import {
  anything,
  float32s,
  float64s,
  list,
  natural,
  number,
  ofShape,
  record,
  type Shape,
} from '../state/shape.js';
import { Bands, type BandSettings } from './bands.js';
import type { ModelStatus } from './metrics.js';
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
  /** The same with old forecasts fading. */
  recent: Tally;
  errorByStep: Float64Array;
}

/** A prediction's channels keep the key that they were first stored with. */
type SavedPrediction = Omit<Prediction, 'channels'> & { lanes: Float32Array[] };

interface Saved {
  own: Omit<State, 'awaiting'> & { awaiting: SavedPrediction[] };
  bands: unknown;
}

const TALLY = record<Tally>({ values: number, error: number, flatError: number, inside: number });

function unscored(horizon: number): State {
  const [tally, recent] = [emptyTally(), emptyTally()];
  return { awaiting: [], forecasts: 0, scored: 0, tally, recent, errorByStep: new Float64Array(horizon) };
}

/** Version 1 had no recent scores. */
function fromVersion1(saved: unknown): unknown {
  const { own, bands } = (saved ?? {}) as Partial<Saved>;
  return { own: { ...own, recent: emptyTally() }, bands };
}

function savedShape(axes: number, horizon: number): Shape<Saved> {
  const curves = list(float32s(horizon), axes + 1);
  const own = record<Saved['own']>({
    awaiting: list(
      record<SavedPrediction>({ origin: natural, lanes: curves, widths: curves, flat: list(number, axes) }),
    ),
    forecasts: natural,
    scored: natural,
    tally: TALLY,
    recent: TALLY,
    errorByStep: float64s(horizon),
  });
  return record<Saved>({ own, bands: anything });
}

/** The latest error is taken from a forecast that is at least this many seconds old, since the first steps are easy. */
const TELLING_LEAD = 0.3;
/** The time constant with which the recent scores forget. */
const RECENT_SECONDS = 10;
/** In g. */
const LEAST_ERROR = 1e-6;

/** Gives one model's forecasts their bands, keeps them until their truth has arrived, and scores them. */
export class Scorer implements Part {
  readonly stateVersion = 2;
  private state: State;
  private readonly fading: number;
  private readonly horizon: number;
  private readonly flatWindow: number;
  private readonly tellingLead: number;
  private readonly bands: Bands;
  private readonly spare: Prediction[] = [];

  constructor(
    private readonly history: History,
    settings: Omit<BandSettings, 'channels'>,
  ) {
    this.state = unscored(settings.horizon);
    this.fading = Math.exp(-settings.hop / (RECENT_SECONDS * settings.rate));
    this.horizon = settings.horizon;
    this.flatWindow = toSamples(FLAT_WINDOW, settings.rate);
    this.tellingLead = toSamples(TELLING_LEAD, settings.rate);
    this.bands = new Bands({ ...settings, channels: history.channels.length });
  }

  /** Takes the forecast made after the history's newest sample. */
  expect(forecast: Forecast): Prediction {
    const { channels, axes, count, end, unbroken } = this.history;
    const prediction = this.spare.pop() ?? {
      origin: 0,
      channels: createChannels(channels.length, this.horizon),
      widths: createChannels(channels.length, this.horizon),
      flat: [],
    };
    const start = end - Math.min(unbroken, this.flatWindow);
    prediction.origin = count;
    for (let c = 0; c < channels.length; c++)
      prediction.channels[c].set(forecast.axes[c] ?? forecast.magnitude);
    for (let c = 0; c < axes.length; c++) prediction.flat[c] = mean(axes[c], start, end);
    this.bands.measure(prediction, forecast.spread, (c) => channels[c].subarray(start, end));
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
      truth: history.channels.map((channel) => channel.subarray(history.end - horizon, history.end)),
    };
    const tally = tallyOf(outcome, state.errorByStep);
    addTally(state.tally, tally);
    addTally(state.recent, tally, this.fading);
    state.scored++;
    this.bands.learn(outcome);
    this.spare.push(prediction);
    return outcome;
  }

  /** Forecasts that reach across a break have no truth. */
  interrupt(): void {
    this.spare.push(...this.state.awaiting.splice(0));
  }

  /** The bands keep what they have learned. */
  forgetScores(): void {
    this.state = unscored(this.horizon);
  }

  status(): ModelStatus {
    const { forecasts, scored, tally, recent } = this.state;
    const ratio = (part: number, whole: number): number | null =>
      whole > 0 ? Number((part / whole).toPrecision(4)) : null;
    return {
      forecasts,
      scored,
      error: ratio(tally.error, tally.values),
      relativeError: ratio(tally.error, tally.flatError),
      coverage: ratio(tally.inside, tally.values),
      recentError: ratio(recent.error, recent.values),
      // A flat line's error fades for ever on a constant signal, and the ratio would grow without bound.
      recentRelativeError:
        recent.flatError > LEAST_ERROR * recent.values ? ratio(recent.error, recent.flatError) : null,
      recentCoverage: ratio(recent.inside, recent.values),
    };
  }

  errorByStep(): number[] {
    const values = this.state.scored * this.history.axes.length;
    return values > 0 ? Array.from(this.state.errorByStep, (sum) => roundTo(sum / values, 1e4)) : [];
  }

  save(): Saved {
    const awaiting = this.state.awaiting.map(({ channels, ...rest }) => ({ ...rest, lanes: channels }));
    return { own: copyState({ ...this.state, awaiting }), bands: this.bands.save() };
  }

  restore(state: unknown, version: number): void {
    const saved = version === 1 ? fromVersion1(state) : state;
    const { own, bands } = ofShape(savedShape(this.history.axes.length, this.horizon), saved);
    this.bands.restore(bands);
    const awaiting = own.awaiting.map(({ lanes, ...rest }) => ({ ...rest, channels: lanes }));
    this.state = copyState({ ...own, awaiting });
  }

  private noticeLatestError(): void {
    const { awaiting } = this.state;
    const { channels, count, end } = this.history;
    let index = awaiting.length - 1;
    while (index > 0 && awaiting[index].origin + this.tellingLead > count) index--;
    const { origin, channels: forecast } = awaiting[index];
    for (let c = 0; c < channels.length; c++)
      this.bands.notice(c, Math.abs(forecast[c][count - 1 - origin] - channels[c][end - 1]));
  }
}
