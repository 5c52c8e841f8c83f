import type { History } from '../../signal/history.js';
import { flag, number, record } from '../../state/shape.js';
import { Stateful } from '../../state/stateful.js';
import { Gaussian } from './gaussian.js';

export interface SwingSettings {
  /** Seconds over which the magnitude is smoothed. */
  smoothing: number;
  /** In g. A smaller swing is noise. */
  leastSwing: number;
  /** A swing must also be this share of the smoothed magnitude's recent standard deviation. */
  shareOfSpread: number;
}

/** A rise and fall of the smoothed magnitude. */
export interface Swing {
  /** The number of the sample at its top. */
  peak: number;
  /** From the trough before it, in g. */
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

/** Finds each swing as soon as the magnitude has fallen far enough from its top. */
export class SwingFinder extends Stateful<State> {
  private readonly window: Gaussian;
  private readonly spreadSamples: number;

  constructor(
    private readonly signal: History,
    rate: number,
    private readonly settings: SwingSettings,
  ) {
    super(fresh(), STATE);
    this.window = new Gaussian(settings.smoothing * rate);
    this.spreadSamples = Math.max(1, SPREAD_SECONDS * rate);
  }

  observe(): Swing | undefined {
    const { state, signal, window, settings } = this;
    if (signal.unbroken <= 2 * window.reach) return undefined;
    const value = window.smooth(signal.magnitude, signal.end - 1 - window.reach);
    const at = signal.count - 1 - window.reach;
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
