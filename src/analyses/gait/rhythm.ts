import { toSamples } from '../../helpers/duration.js';
import { mean, median } from '../../helpers/numeric.js';
import type { History } from '../../signal/history.js';
import type { Part } from '../../state/checkpoint.js';
import { flag, list, number, optional, record } from '../../state/shape.js';
import { Composite } from '../../state/stateful.js';
import { repetition, showsGravity, spreadOver } from './movement.js';
import type { Placement, StrikeLocator } from './placements.js';
import { type Swing, SwingFinder } from './swings.js';

/** A gait as it was at its last strike. */
export interface Pace {
  lastStrike: number;
  /** Samples from one strike to the next. */
  period: number;
  /** The standard deviation of the magnitude, in g. */
  spread: number;
}

interface State {
  /** The sample numbers of the last strikes that have followed one another in time, and the heights of their swings. */
  strikes: number[];
  heights: number[];
  /** How alike their strides have been, as a correlation. */
  likeness: number;
  isGait: boolean;
  pace: Pace | undefined;
  /** The pace of a primer, which the stream's first steps may resume as after a pause. */
  primed?: Pace;
}

const PACE = optional(record<Pace>({ lastStrike: number, period: number, spread: number }));
const STATE = record<State>({
  strikes: list(number),
  heights: list(number),
  likeness: number,
  isGait: flag,
  pace: PACE,
  primed: PACE,
});

const KEPT_STRIKES = 12;
/** Seconds from a strike until it has been found, at most. */
const LONGEST_DELAY = 0.6;
/** A gait takes more to begin than to go on, so that one odd step does not end it. */
const LEAST_BOLDNESS = { toBegin: 1.2, toGoOn: 0.85 };
const LEAST_LIKENESS = { toBegin: 0.5, toGoOn: 0.25 };
const LIKENESS_RATE = 0.25;
/** The longest of the first strides against the shortest. */
const MOST_UNEVENNESS = 1.35;
/** After a pause of up to so many seconds, as in a turn, two strikes at the old pace are enough. */
export const LONGEST_PAUSE = 5;
/** Strides are compared in means over so long, since impacts never repeat to the sample, and without their newest part. */
const POOLED_SECONDS = 0.1;
const UNSETTLED_SECONDS = 0.2;
const SPREAD_SECONDS = 3;

/** Follows the strikes that one placement finds, and tells a gait from a few knocks or a machine's shaking. */
export class Rhythm extends Composite<State> {
  protected readonly parts: Record<string, Part>;
  private readonly swings: SwingFinder;
  private readonly locate: StrikeLocator;
  /** Two strides. */
  private readonly strikesToBegin: number;
  private paceBeforeBreak: Pace | undefined;

  constructor(
    readonly placement: Placement,
    private readonly signal: History,
    private readonly rate: number,
  ) {
    super({ strikes: [], heights: [], likeness: 0, isGait: false, pace: undefined }, STATE);
    this.swings = new SwingFinder(signal, rate, placement.swings);
    this.locate = placement.createLocator(rate);
    this.strikesToBegin = 2 * placement.strikesPerStride + 1;
    this.parts = { swings: this.swings };
  }

  /** Whether its latest strikes are those of a gait. */
  get isGait(): boolean {
    return this.state.isGait;
  }

  get strikes(): readonly number[] {
    return this.state.strikes;
  }

  /** It outlasts the gait. */
  get pace(): Pace | undefined {
    return this.state.pace;
  }

  /** Returns whether there is a new strike. */
  observe(): boolean {
    const { state, signal, rate } = this;
    const longest = this.placement.intervals[1] * rate;
    if (signal.count - (state.strikes.at(-1) ?? signal.count) > longest + LONGEST_DELAY * rate) this.endRun();
    const swing = this.swings.observe();
    return swing !== undefined && swing.peak >= signal.count - signal.unbroken && this.take(swing);
  }

  interrupt(): void {
    this.swings.interrupt();
    this.endRun();
    this.paceBeforeBreak = this.state.pace ?? this.paceBeforeBreak;
    this.state.pace = undefined;
  }

  endPrimer(): void {
    this.state.primed = this.paceBeforeBreak && { ...this.paceBeforeBreak, lastStrike: this.signal.count };
  }

  private take({ peak, height }: Swing): boolean {
    const { state, signal, rate, placement } = this;
    const strike = signal.offset + this.locate(signal, peak - signal.offset);
    const interval = strike - (state.strikes.at(-1) ?? Number.NEGATIVE_INFINITY);
    const soonest = Math.max(placement.intervals[0] * rate, state.isGait ? (state.pace?.period ?? 0) / 2 : 0);
    if (!(interval >= soonest)) return false;
    if (interval > placement.intervals[1] * rate) this.endRun();
    state.strikes = [...state.strikes.slice(1 - KEPT_STRIKES), strike];
    state.heights = [...state.heights.slice(1 - KEPT_STRIKES), height];
    const strides = this.strides();
    this.compareStrides(strides.at(-1));
    state.isGait =
      (state.isGait || this.isResuming() || this.isEven(strides)) && this.movesLikeGait(strides.length > 0);
    if (state.isGait && state.primed) state.pace ??= { ...state.primed, lastStrike: strike };
    if (!state.isGait || strides.length === 0) return true;
    // Whole strides count, since a left step may differ from a right one.
    const period = median(strides.slice(-3)) / placement.strikesPerStride;
    state.pace = { lastStrike: strike, period, spread: spreadOver(signal, SPREAD_SECONDS * rate) };
    return true;
  }

  private endRun(): void {
    Object.assign(this.state, { strikes: [], heights: [], likeness: LEAST_LIKENESS.toGoOn, isGait: false });
  }

  private strides(): number[] {
    const { strikes } = this.state;
    return strikes.slice(this.placement.strikesPerStride).map((strike, i) => strike - strikes[i]);
  }

  private compareStrides(stride: number | undefined): void {
    const { state, rate } = this;
    if (stride === undefined) return;
    const likeness = repetition(
      this.signal,
      stride,
      toSamples(POOLED_SECONDS, rate),
      UNSETTLED_SECONDS * rate,
    );
    state.likeness = state.isGait ? state.likeness + LIKENESS_RATE * (likeness - state.likeness) : likeness;
  }

  private isResuming(): boolean {
    const { strikes } = this.state;
    const pace = this.state.pace ?? this.state.primed;
    if (!pace || strikes.length < 2) return false;
    const [before, last] = strikes.slice(-2);
    if (before - pace.lastStrike > pace.period + LONGEST_PAUSE * this.rate) return false;
    return areEven([last - before, pace.period]);
  }

  private isEven(strides: readonly number[]): boolean {
    const needed = this.strikesToBegin - this.placement.strikesPerStride;
    return strides.length >= needed && areEven(strides.slice(-needed));
  }

  private movesLikeGait(hasStride: boolean): boolean {
    const { state, signal } = this;
    const stage = state.isGait ? 'toGoOn' : 'toBegin';
    const strikes = state.strikes.slice(-this.strikesToBegin);
    const length = signal.count - strikes[0];
    const period = (strikes[strikes.length - 1] - strikes[0]) / (strikes.length - 1);
    // Steps make up most of the magnitude's spread. Vibration is faster, and leaves only small swings after smoothing.
    const height = mean(state.heights.slice(-this.strikesToBegin)) / this.swings.gainAt(period);
    const isBold = height >= LEAST_BOLDNESS[stage] * spreadOver(signal, length);
    return isBold && (!hasStride || state.likeness >= LEAST_LIKENESS[stage]) && showsGravity(signal, length);
  }
}

function areEven(lengths: readonly number[]): boolean {
  return Math.max(...lengths) < MOST_UNEVENNESS * Math.min(...lengths);
}
