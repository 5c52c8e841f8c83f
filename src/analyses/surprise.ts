import { toSamples } from '../duration.js';
import { roundTo } from '../numeric.js';
import type { History } from '../signal/history.js';
import { Stateful } from '../state.js';
import { widthForLevel } from '../scoring/bands.js';
import type { Prediction } from '../scoring/prediction.js';

export interface SurpriseSettings {
  /** In samples. */
  horizon: number;
  hop: number;
  rate: number;
  level: number;
  sensitivity: number;
}

interface State {
  /** The running level of the misfit. */
  usual: number;
  judged: number;
  /** The sample count when the misfit was last too high. */
  lastExcess: number | undefined;
}

/** So much of each forecast is judged: long enough to outlast one odd footfall, and short enough to be news. */
const JUDGED_SECONDS = 0.7;
/** At a sensitivity of 1, a misfit this far above its usual level is a surprise. */
const EXCESS = 1.55;
const USUAL_SECONDS = 20;
const WARM_UP_SECONDS = 4;
/** An incident is over after so long without excess. */
const CALM_SECONDS = 2;
/** One sample counts as this many band widths at most. */
const MOST_WIDTHS = 6;
/** In g. The flicker of a resting sensor's last digit is no surprise, however narrow its bands have become. */
const NOISE_FLOOR = 0.005;
const LEAST_USUAL = 0.15;

/** Notices when the movement stops following its forecast, once per incident. */
export class SurpriseDetector extends Stateful<State> {
  readonly steps: number;
  private readonly history: History;
  private readonly settings: SurpriseSettings;

  constructor(history: History, settings: SurpriseSettings) {
    super({ usual: 0, judged: 0, lastExcess: undefined });
    this.history = history;
    this.settings = settings;
    this.steps = Math.min(settings.horizon, toSamples(JUDGED_SECONDS, settings.rate));
  }

  /** Takes a prediction whose first `steps` have just come true. If an incident begins, it gives its score. */
  judge(prediction: Prediction): number | undefined {
    const { state } = this;
    const { hop, rate, sensitivity } = this.settings;
    const { count } = this.history;
    const misfit = this.misfitOf(prediction);
    const usual = Math.max(LEAST_USUAL, state.usual);
    const isWarm = ++state.judged > Math.max(3, (WARM_UP_SECONDS * rate) / hop);
    // An incident is capped, so that it does not hide the next.
    const learned = isWarm ? Math.min(misfit, 2.5 * usual) : misfit;
    state.usual +=
      (learned - state.usual) / Math.min(state.judged, Math.max(3, (USUAL_SECONDS * rate) / hop));
    if (!isWarm || misfit <= usual * (1 + EXCESS / sensitivity)) return undefined;
    const isNew =
      state.lastExcess === undefined || count - state.lastExcess > Math.max(hop, CALM_SECONDS * rate);
    state.lastExcess = count;
    return isNew ? roundTo(misfit / usual, 100) : undefined;
  }

  /** The mean error in band widths. Each axis's mean error is taken off first: a sensor that tilts is no stumble. */
  private misfitOf({ lanes, widths }: Prediction): number {
    const { axes, end } = this.history;
    const { steps } = this;
    const toUsualLevel = 1 / widthForLevel(this.settings.level);
    let total = 0;
    axes.forEach((axis, c) => {
      const errorAt = (step: number): number => lanes[c][step] - axis[end - steps + step];
      let tilt = 0;
      for (let step = 0; step < steps && steps > 1; step++) tilt += errorAt(step) / steps;
      for (let step = 0; step < steps; step++) {
        total += Math.min(
          MOST_WIDTHS,
          Math.abs(errorAt(step) - tilt) / Math.max(NOISE_FLOOR, toUsualLevel * widths[c][step]),
        );
      }
    });
    return total / (steps * axes.length);
  }
}
