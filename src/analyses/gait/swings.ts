import { flag, number, record } from '../../state/shape.js';
import { Stateful } from '../../state/stateful.js';
import { Gaussian } from './gaussian.js';
import type { Motion, Trace } from './motion.js';

export interface SwingSettings {
  trace: Trace;
  /** Seconds over which it is smoothed. */
  smoothing: number;
  /** In its unit. A smaller swing is noise. */
  leastSwing: number;
  /** A swing must also be this share of the smoothed trace's recent standard deviation. */
  shareOfSpread: number;
}

/** A rise and fall of the smoothed trace. */
export interface Swing {
  /** The number of the sample at its top. */
  peak: number;
  /** From the trough before it. */
  height: number;
}

interface State {
  isRising: boolean;
  /** The top so far while it rises, and the bottom while it falls. */
  extreme: number;
  extremeAt: number;
  trough: number;
  mean: number;
  variance: number;
}

const STATE = record<State>({
  isRising: flag,
  extreme: number,
  extremeAt: number,
  trough: number,
  mean: number,
  variance: number,
});
const SPREAD_SECONDS = 1;

const fresh = (): State => ({
  isRising: false,
  extreme: Number.POSITIVE_INFINITY,
  extremeAt: 0,
  trough: 1,
  mean: 1,
  variance: 0,
});

/** Finds each swing as soon as the trace has fallen far enough from its top. */
export class SwingFinder extends Stateful<State> {
  private readonly window: Gaussian;
  private readonly spreadSamples: number;

  constructor(
    private readonly motion: Motion,
    private readonly settings: SwingSettings,
  ) {
    super(fresh(), STATE);
    this.window = new Gaussian(settings.smoothing * motion.rate);
    this.spreadSamples = Math.max(1, SPREAD_SECONDS * motion.rate);
  }

  observe(): Swing | undefined {
    const { state, motion, window, settings } = this;
    if (motion.unbroken <= 2 * window.reach) return undefined;
    const value = window.smooth(motion[settings.trace], motion.end - 1 - window.reach);
    const at = motion.count - 1 - window.reach;
    state.mean += (value - state.mean) / this.spreadSamples;
    state.variance += ((value - state.mean) ** 2 - state.variance) / this.spreadSamples;
    const retreat = state.isRising ? state.extreme - value : value - state.extreme;
    const hasTurned =
      retreat > Math.max(settings.leastSwing, settings.shareOfSpread * Math.sqrt(state.variance));
    if (retreat >= 0 && !hasTurned) return undefined;
    const swing =
      hasTurned && state.isRising
        ? { peak: state.extremeAt, height: state.extreme - state.trough }
        : undefined;
    if (hasTurned) [state.isRising, state.trough] = [!state.isRising, state.extreme];
    [state.extreme, state.extremeAt] = [value, at];
    return swing;
  }

  /** The share of a swing's height that the smoothing leaves, if one comes every `period` samples. */
  gainAt(period: number): number {
    return Math.exp(-2 * ((Math.PI * this.window.deviation) / period) ** 2);
  }

  interrupt(): void {
    this.state = fresh();
  }
}
