import { lanesOf, mean } from '../numeric.js';
import type { ModelStatus } from '../messages.js';
import type { Forecast } from '../models/forecaster.js';
import type { History } from '../signal/history.js';
import { Stateful } from '../state.js';

interface Awaiting {
  /** The number of the first sample that it forecasts. */
  origin: number;
  axes: Float32Array[];
  /** The flat line that it is compared with, a value per axis. */
  flat: number[];
}

export interface ScorerState {
  awaiting: Awaiting[];
  forecasts: number;
  scored: number;
  error: number;
  flatError: number;
}

/** Seconds over which the flat line's level is taken. */
export const FLAT_WINDOW = 2;

/** Keeps one model's forecasts until their truth has arrived, and scores them against it. */
export class Scorer extends Stateful<ScorerState> {
  private readonly history: History;
  private readonly horizon: number;
  private readonly flatWindow: number;
  private readonly spare: Awaiting[] = [];

  constructor(history: History, horizon: number, rate: number) {
    super({ awaiting: [], forecasts: 0, scored: 0, error: 0, flatError: 0 });
    this.history = history;
    this.horizon = horizon;
    this.flatWindow = Math.ceil(FLAT_WINDOW * rate);
  }

  /** Takes the forecast made after the history's newest sample. */
  expect(forecast: Forecast): void {
    const { axes, count, end, unbroken } = this.history;
    const entry = this.spare.pop() ?? { origin: 0, axes: lanesOf(axes.length, this.horizon), flat: [] };
    entry.origin = count;
    for (let c = 0; c < axes.length; c++) {
      entry.axes[c].set(forecast.axes[c]);
      entry.flat[c] = mean(axes[c], end - Math.min(unbroken, this.flatWindow), end);
    }
    this.state.awaiting.push(entry);
    this.state.forecasts++;
  }

  /** Called after each sample. */
  settle(): void {
    const { state, history, horizon } = this;
    if (state.awaiting.length === 0 || state.awaiting[0].origin + horizon > history.count) return;
    const [entry] = state.awaiting.splice(0, 1);
    const start = entry.origin - history.offset;
    let error = 0;
    let flatError = 0;
    for (let c = 0; c < history.axes.length; c++) {
      const [truth, forecast, flat] = [history.axes[c], entry.axes[c], entry.flat[c]];
      for (let step = 0; step < horizon; step++) {
        error += Math.abs(forecast[step] - truth[start + step]);
        flatError += Math.abs(flat - truth[start + step]);
      }
    }
    state.error += error;
    state.flatError += flatError;
    state.scored++;
    this.spare.push(entry);
  }

  /** Forecasts that reach across a break have no truth. */
  interrupt(): void {
    this.spare.push(...this.state.awaiting.splice(0));
  }

  status(): ModelStatus {
    const { forecasts, scored, error, flatError } = this.state;
    const values = scored * this.horizon * this.history.axes.length;
    return {
      forecasts,
      scored,
      error: scored > 0 ? Number((error / values).toPrecision(4)) : null,
      relativeError: flatError > 0 ? Number((error / flatError).toPrecision(4)) : null,
    };
  }
}
