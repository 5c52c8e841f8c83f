import type { Forecast } from '../models/forecaster.js';
import { clamp, mean } from '../helpers/numeric.js';
import { float64s, natural, record } from '../state/shape.js';
import { Stateful } from '../state/stateful.js';
import type { Outcome, Prediction } from './prediction.js';

export interface BandSettings {
  channels: number;
  /** In samples. */
  horizon: number;
  hop: number;
  rate: number;
  level: number;
}

interface State {
  /** Per channel: the error of the last moments, and of the last seconds. */
  recentError: Float64Array;
  usualError: Float64Array;
  /** Per step: its error against the mean over all steps. */
  profile: Float64Array;
  /** Logarithms of the conformal multipliers, by channel (a stored key keeps its spelling) and by step. */
  byLane: Float64Array;
  byStep: Float64Array;
  outcomes: number;
}

/** What each sign of trouble adds to a width. The multipliers then make the coverage right. */
const SPREAD_SHARE = 1.2;
const SLOPE_SHARE = 0.4;
const RECENT_SHARE = 0.3;
const USUAL_SHARE = 0.45;
/** A model that gives no spread has that part made up by the others. */
const WITHOUT_SPREAD = 2.2;

const RECENT_SECONDS = 0.25;
const USUAL_OUTCOMES = 8;
const PROFILE_OUTCOMES = 40;
/** How far a multiplier's logarithm moves for a whole miss, per independent outcome. */
const CHANNEL_RATE = 0.3;
const STEP_RATE = 0.05;
/** A sensor at rest is never missed, and its multipliers must not sink for ever meanwhile. */
const LOG_LIMITS = [-2, 2.5] as const;
/** Forecasts are sent with four decimals. */
const LEAST_WIDTH = 1e-4;

/** How wide a band is against the one for 90%, since errors are roughly Laplace. */
export function widthForLevel(level: number): number {
  return -Math.log10(1 - level);
}

/**
 * Adaptive conformal bands for any model. A width is a guess at the error, from the model's spread, the
 * forecast's steepness and the latest errors, times multipliers that rise on a miss and sink on a hit.
 */
export class Bands extends Stateful<State> {
  /** Overlapping forecasts say much the same, so each counts as this share of an independent one. */
  private readonly novelty: number;
  private readonly stepFactors: Float64Array;
  private readonly stepSums: Record<'errors' | 'misses', Float64Array>;

  constructor(private readonly settings: BandSettings) {
    const { channels, horizon, hop, rate } = settings;
    const initial = {
      recentError: new Float64Array(channels),
      usualError: new Float64Array(channels),
      profile: new Float64Array(horizon).fill(1),
      byLane: new Float64Array(channels),
      byStep: new Float64Array(horizon),
      outcomes: 0,
    };
    const [perChannel, perStep] = [float64s(channels), float64s(horizon)];
    const shape = record<State>({
      recentError: perChannel,
      usualError: perChannel,
      profile: perStep,
      byLane: perChannel,
      byStep: perStep,
      outcomes: natural,
    });
    super(initial, shape);
    this.novelty = Math.min(1, hop / Math.max(horizon, rate));
    this.stepFactors = new Float64Array(horizon);
    this.stepSums = { errors: new Float64Array(horizon), misses: new Float64Array(horizon) };
  }

  /** Takes the error at the newest sample, long before any whole forecast can be scored. */
  notice(channel: number, error: number): void {
    const { recentError } = this.state;
    recentError[channel] += (error - recentError[channel]) / Math.max(1, RECENT_SECONDS * this.settings.rate);
  }

  /** Fills in a prediction's widths. `past` is each channel's last seconds, which stand in until errors are known. */
  measure(
    { channels, widths }: Prediction,
    spread: Forecast['spread'],
    past: (channel: number) => Float32Array,
  ): void {
    const { recentError, usualError, profile, byLane, byStep, outcomes } = this.state;
    const { stepFactors } = this;
    const hasSpread = !Number.isNaN(spread[0][0]);
    const start = (hasSpread ? 1 : WITHOUT_SPREAD) * widthForLevel(this.settings.level);
    for (let step = 0; step < stepFactors.length; step++) stepFactors[step] = start * Math.exp(byStep[step]);
    channels.forEach((values, c) => {
      const known =
        RECENT_SHARE * recentError[c] + USUAL_SHARE * (outcomes > 0 ? usualError[c] : deviationOf(past(c)));
      const factor = Math.exp(byLane[c]);
      const [out, hint, last] = [widths[c], spread[c], values.length - 1];
      for (let step = 0; step <= last; step++) {
        const slope = Math.abs(values[step < last ? step + 1 : last] - values[step > 0 ? step - 1 : 0]);
        const guess =
          known * profile[step] + SLOPE_SHARE * slope + (hasSpread ? SPREAD_SHARE * hint[step] : 0);
        out[step] = LEAST_WIDTH + factor * stepFactors[step] * guess;
      }
    });
  }

  learn({ prediction, truth }: Outcome): void {
    const { state, novelty } = this;
    const { errors, misses } = this.stepSums;
    const { horizon, level, channels } = this.settings;
    const allowed = 1 - level;
    const pace = (novelty * 0.3) / Math.sqrt(level * allowed);
    state.outcomes++;
    errors.fill(0);
    misses.fill(0);
    for (let c = 0; c < channels; c++) {
      const [actual, forecast, widths] = [truth[c], prediction.channels[c], prediction.widths[c]];
      let channelError = 0;
      let channelMisses = 0;
      for (let step = 0; step < horizon; step++) {
        const error = Math.abs(forecast[step] - actual[step]);
        const miss = Number(error > widths[step]);
        errors[step] += error;
        misses[step] += miss;
        channelError += error;
        channelMisses += miss;
      }
      state.usualError[c] +=
        (channelError / horizon - state.usualError[c]) / Math.min(state.outcomes, USUAL_OUTCOMES / novelty);
      // Within the least width nothing could have been missed, so there is nothing to learn.
      if (channelError <= LEAST_WIDTH * horizon) continue;
      state.byLane[c] = clamp(
        state.byLane[c] + pace * CHANNEL_RATE * (channelMisses / horizon - allowed),
        ...LOG_LIMITS,
      );
    }
    const meanError = mean(errors);
    if (meanError <= LEAST_WIDTH * channels) return;
    const share = 1 / Math.min(state.outcomes + 3 / novelty, PROFILE_OUTCOMES / novelty);
    const [lowest, highest] = LOG_LIMITS;
    for (let step = 0; step < horizon; step++) {
      state.profile[step] += share * (errors[step] / meanError - state.profile[step]);
      state.byStep[step] = clamp(
        state.byStep[step] + pace * STEP_RATE * (misses[step] / channels - allowed),
        lowest,
        highest,
      );
    }
  }
}

function deviationOf(values: Float32Array): number {
  const centre = mean(values);
  return mean(values.map((value) => Math.abs(value - centre)));
}
