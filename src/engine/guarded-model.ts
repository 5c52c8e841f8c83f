import { messageOf, type Notice } from '../errors.js';
import type { Forecast, Forecaster, Member, ModelDetail, StreamContext } from '../models/forecaster.js';
import { clamp, lanesOf } from '../numeric.js';
import type { History } from '../signal/history.js';
import type { ChosenModel } from './forecast-options.js';

function createForecast(channels: number, horizon: number): Forecast {
  return {
    axes: lanesOf(channels, horizon),
    magnitude: new Float32Array(horizon),
    spread: lanesOf(channels + 1, horizon),
  };
}

/** One model on one stream. Its faults stay its own, and its forecast is checked, and made only once per sample. */
export class GuardedModel implements Member {
  readonly name: string;
  readonly parameters: unknown;
  readonly forecaster: Forecaster;
  private readonly history: History;
  private readonly range: number;
  private readonly out: Forecast;
  private readonly onFault: (notice: Notice) => void;
  /** Its own copy, so that a model that changes a sample changes it for no other. */
  private readonly sample: Float32Array;
  private latest: { count: number; forecast: Forecast | undefined } | undefined;
  private hasFaulted = false;

  constructor(model: ChosenModel, context: StreamContext, range: number, onFault: (notice: Notice) => void) {
    this.name = model.name;
    this.parameters = model.parameters;
    this.history = context.history;
    this.range = range;
    this.out = createForecast(context.channels, context.horizon);
    this.onFault = onFault;
    this.sample = new Float32Array(context.channels);
    try {
      this.forecaster = model.create(context);
    } catch (error) {
      // It is reported with the first sample, when the stream is there to hear of it.
      const observe = (): never => {
        throw error;
      };
      this.forecaster = { observe, forecast: () => false };
    }
  }

  observe(sample: Float32Array): void {
    try {
      for (let c = 0; c < sample.length; c++) this.sample[c] = sample[c];
      this.forecaster.observe(this.sample);
    } catch (error) {
      this.fault(error);
    }
  }

  forecast(): Forecast | undefined {
    const { count } = this.history;
    if (this.latest?.count !== count) this.latest = { count, forecast: this.checkedForecast() };
    return this.latest.forecast;
  }

  detail(): ModelDetail | undefined {
    try {
      return this.forecaster.detail?.();
    } catch (error) {
      this.fault(error);
      return undefined;
    }
  }

  /** Undefined if the model throws. */
  save(): { parameters: unknown; state: unknown } | undefined {
    try {
      return { parameters: this.parameters, state: this.forecaster.save?.() };
    } catch (error) {
      this.fault(error);
      return undefined;
    }
  }

  interrupt(): void {
    this.latest = undefined;
    try {
      this.forecaster.interrupt?.();
    } catch (error) {
      this.fault(error);
    }
  }

  private checkedForecast(): Forecast | undefined {
    const { out, range } = this;
    out.magnitude[0] = Number.NaN;
    out.spread[0][0] = Number.NaN;
    try {
      if (!this.forecaster.forecast(out)) return undefined;
      for (const axis of out.axes) confine(axis, -range, range);
      if (Number.isNaN(out.magnitude[0])) deriveMagnitude(out);
      confine(out.magnitude, 0, range * Math.sqrt(out.axes.length));
      if (!Number.isNaN(out.spread[0][0])) for (const lane of out.spread) confine(lane, 0, 2 * range);
      return out;
    } catch (error) {
      this.fault(error);
      return undefined;
    }
  }

  private fault(error: unknown): void {
    if (this.hasFaulted) return;
    this.hasFaulted = true;
    this.onFault({
      code: 'model-failed',
      message: `The model ${this.name} failed, and the rest goes on: ${messageOf(error)}`,
    });
  }
}

function confine(values: Float32Array, low: number, high: number): void {
  for (let step = 0; step < values.length; step++) {
    const value = values[step];
    if (value >= low && value <= high) continue;
    if (!Number.isFinite(value)) throw new Error(`it forecast ${value}`);
    values[step] = clamp(value, low, high);
  }
}

function deriveMagnitude({ axes, magnitude }: Forecast): void {
  for (let step = 0; step < magnitude.length; step++) {
    let squares = 0;
    for (const axis of axes) squares += axis[step] * axis[step];
    magnitude[step] = Math.sqrt(squares);
  }
}
