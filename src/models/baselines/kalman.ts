import { real, whole } from '../../helpers/parameters.js';
import { copyState } from '../../state/copy.js';
import { anything, flag, float64s, list, ofShape, record } from '../../state/shape.js';
import type { BuiltInModel, Forecast, Forecaster, Need, StreamContext } from '../forecaster.js';
import { checkPeriods, PERIOD_PARAMETERS, PeriodFinder, type PeriodParameters } from './period.js';

export interface KalmanParameters extends PeriodParameters {
  harmonics: number;
  levelNoise: number;
  trendNoise: number;
  seasonNoise: number;
  damping: number;
}

interface State {
  /** Per channel: level and slope, then each harmonic as a pair that turns. */
  means: Float64Array[];
  /** All channels have the same model, and so the same covariance. The measurement noise is 1. */
  covariance: Float64Array;
  isFresh: boolean;
}

const VAGUE = 100;
/** Each harmonic fades by this share a sample, so that what is no longer seen is forgotten. */
const SEASON_FADE = 0.001;

/** A Kalman filter on a structural model: a level, a damped trend, and harmonics of the signal's period. */
class Kalman implements Forecaster {
  private state: State;
  private readonly finder: PeriodFinder;
  private readonly size: number;
  /** The transition is block-diagonal: a 2 × 2 matrix, row by row, for each pair of states. */
  private readonly blocks: Float64Array;
  private readonly gain: Float64Array;

  constructor(
    context: StreamContext,
    private readonly parameters: KalmanParameters,
  ) {
    this.finder = new PeriodFinder(context, parameters);
    this.size = 2 + 2 * parameters.harmonics;
    this.blocks = new Float64Array(2 * this.size);
    this.gain = new Float64Array(this.size);
    const means = Array.from({ length: context.channels }, () => new Float64Array(this.size));
    this.state = { means, covariance: new Float64Array(this.size ** 2), isFresh: true };
  }

  observe(sample: Float32Array): void {
    if (this.state.isFresh) this.begin(sample);
    this.finder.observe();
    this.tune();
    this.predict();
    this.correct(sample);
  }

  forecast(out: Forecast): boolean {
    if (this.state.isFresh) return false;
    this.tune();
    this.state.means.forEach((mean, c) => {
      const ahead = mean.slice();
      for (let step = 0; step < out.magnitude.length; step++) {
        this.transit(ahead, 0, 1);
        out.axes[c][step] = this.observed(ahead, 0);
      }
    });
    return true;
  }

  interrupt(): void {
    this.finder.interrupt();
    this.state.isFresh = true;
  }

  save(): [own: State, finder: unknown] {
    return [copyState(this.state), this.finder.save()];
  }

  restore(saved: unknown): void {
    const means = list(float64s(this.size), this.state.means.length);
    const own = record<State>({ means, covariance: float64s(this.size ** 2), isFresh: flag });
    const [state, finder] = ofShape(record<[State, unknown]>([own, anything]), saved);
    this.state = copyState(state);
    this.finder.restore(finder);
  }

  private begin(sample: Float32Array): void {
    const { means, covariance } = this.state;
    means.forEach((mean, c) => mean.fill(0).set([sample[c]]));
    covariance.fill(0);
    covariance[0] = VAGUE;
    this.state.isFresh = false;
  }

  /** Harmonics beyond half the sample rate, and all of them until a period is known, are switched off. */
  private tune(): void {
    const { damping, harmonics } = this.parameters;
    const period = this.finder.period() ?? 0;
    this.blocks.set([1, damping, 0, damping]);
    for (let k = 1; k <= harmonics; k++) {
      const isOn = 2 * k < period;
      const cos = isOn ? (1 - SEASON_FADE) * Math.cos((2 * Math.PI * k) / period) : 0;
      const sin = isOn ? (1 - SEASON_FADE) * Math.sin((2 * Math.PI * k) / period) : 0;
      this.blocks.set([cos, sin, -sin, cos], 4 * k);
    }
  }

  private predict(): void {
    const { size, parameters } = this;
    const { means, covariance } = this.state;
    for (const mean of means) this.transit(mean, 0, 1);
    for (let row = 0; row < size; row++) this.transit(covariance, row * size, 1);
    for (let column = 0; column < size; column++) this.transit(covariance, column, size);
    covariance[0] += parameters.levelNoise;
    covariance[size + 1] += parameters.trendNoise;
    for (let i = 2; i < size; i++) covariance[i * size + i] += parameters.seasonNoise;
  }

  private correct(sample: Float32Array): void {
    const { size, gain } = this;
    const { means, covariance } = this.state;
    for (let row = 0; row < size; row++) gain[row] = this.observed(covariance, row * size);
    const variance = 1 + this.observed(gain, 0);
    means.forEach((mean, c) => {
      const surprise = (sample[c] - this.observed(mean, 0)) / variance;
      for (let i = 0; i < size; i++) mean[i] += gain[i] * surprise;
    });
    for (let row = 0; row < size; row++) {
      for (let column = 0; column < size; column++)
        covariance[row * size + column] -= (gain[row] * gain[column]) / variance;
    }
  }

  /** Applies the transition, in place, to the vector whose elements lie `stride` apart from `start`. */
  private transit(values: Float64Array, start: number, stride: number): void {
    const { blocks } = this;
    for (let block = 0, at = start; block < blocks.length; block += 4, at += 2 * stride) {
      const first = values[at];
      const second = values[at + stride];
      values[at] = blocks[block] * first + blocks[block + 1] * second;
      values[at + stride] = blocks[block + 2] * first + blocks[block + 3] * second;
    }
  }

  /** What is measured: the sum of the first state of each pair. */
  private observed(values: Float64Array, start: number): number {
    let sum = 0;
    for (let i = 0; i < this.size; i += 2) sum += values[start + i];
    return sum;
  }
}

export const kalman: BuiltInModel<KalmanParameters> = {
  parameters: {
    harmonics: whole(12, [0, 50], 'harmonics of the period; 0 leaves the textbook local linear trend'),
    levelNoise: real(1e-3, [0, 1e6], 'variance of the level per sample, against that of the measurement'),
    trendNoise: real(1e-8, [0, 1e6], 'the same for the slope'),
    seasonNoise: real(5e-4, [0, 1e6], 'the same for each harmonic'),
    damping: real(0.95, [0, 1], 'share of the slope that is left after each sample'),
    ...PERIOD_PARAMETERS,
  },
  needs(parameters: KalmanParameters): Need {
    checkPeriods('kalman', parameters);
    return { seconds: parameters.longestPeriod, why: 'its longestPeriod' };
  },
  create: (context, parameters) => new Kalman(context, parameters),
};
