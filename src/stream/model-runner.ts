import { messageOf, type Notice } from '../errors.js';
import type { ModelStatus } from '../messages.js';
import type { Forecast, Forecaster, StreamContext } from '../models/forecaster.js';
import { clamp, lanesOf } from '../numeric.js';
import { Scorer, type ScorerState } from '../scoring/scorer.js';
import type { ChosenModel } from './forecast-options.js';

export interface ModelRunnerState {
  model: unknown;
  scorer: ScorerState;
}

/** Runs one model on one stream: keeps its faults to itself, checks its forecasts and has them scored. */
export class ModelRunner {
  readonly name: string;
  private readonly forecaster: Forecaster;
  private readonly scorer: Scorer;
  private readonly out: Forecast;
  private readonly onFault: (notice: Notice) => void;
  private hasFaulted = false;

  constructor(model: ChosenModel, context: StreamContext, onFault: (notice: Notice) => void) {
    const { history, channels, horizon, rate } = context;
    this.name = model.name;
    this.forecaster = model.create(context);
    this.scorer = new Scorer(history, horizon, rate);
    this.out = { axes: lanesOf(channels, horizon), magnitude: new Float32Array(horizon) };
    this.onFault = onFault;
  }

  observe(sample: Float32Array): void {
    this.scorer.settle();
    try {
      this.forecaster.observe(sample);
    } catch (error) {
      this.fault(messageOf(error));
    }
  }

  /** The forecast, with each axis within the range, or undefined. It is overwritten by the next one. */
  forecast(range: number): Forecast | undefined {
    const { out } = this;
    out.magnitude[0] = Number.NaN;
    try {
      if (!this.forecaster.forecast(out)) return undefined;
      for (const axis of out.axes) confine(axis, -range, range);
      if (Number.isNaN(out.magnitude[0])) deriveMagnitude(out);
      confine(out.magnitude, 0, range * Math.sqrt(out.axes.length));
    } catch (error) {
      this.fault(messageOf(error));
      return undefined;
    }
    this.scorer.expect(out);
    return out;
  }

  interrupt(): void {
    this.scorer.interrupt();
    try {
      this.forecaster.interrupt?.();
    } catch (error) {
      this.fault(messageOf(error));
    }
  }

  status(): ModelStatus {
    return this.scorer.status();
  }

  save(): ModelRunnerState {
    return { model: this.forecaster.save?.(), scorer: this.scorer.save() };
  }

  restore(saved: ModelRunnerState): void {
    this.forecaster.restore?.(saved.model);
    this.scorer.restore(saved.scorer);
  }

  private fault(cause: string): void {
    if (this.hasFaulted) return;
    this.hasFaulted = true;
    this.onFault({
      code: 'model-failed',
      message: `The model ${this.name} failed, and the rest goes on: ${cause}`,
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
