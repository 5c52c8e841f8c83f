import { toSamples } from '../../helpers/duration.js';
import { mean, median } from '../../helpers/numeric.js';
import type { Part } from '../../state/checkpoint.js';
import { flag, list, number, record } from '../../state/shape.js';
import { Composite } from '../../state/stateful.js';
import { type Detector, KEPT_STRIKES, PACE, type Pace, stridesOf } from './detector.js';
import { gaitOver, KNOWN_GAIT, type KnownGait, resembles } from './known-gait.js';
import type { Motion } from './motion.js';
import { bounce, magnitudeShare, repetition, showsGravity, spreadOver } from './movement.js';
import type { Placement, StrikeLocator } from './placements.js';
import type { Stage } from './stride.js';
import { type Swing, SwingFinder } from './swings.js';

interface State {
  /** The sample numbers of the last strikes that have followed one another in time, and the heights of their swings. */
  strikes: number[];
  heights: number[];
  /** How alike their strides have been, as a correlation. */
  likeness: number;
  isGait: boolean;
  pace: Pace | undefined;
  known: KnownGait | undefined;
}

const STATE = record<State>({
  strikes: list(number),
  heights: list(number),
  likeness: number,
  isGait: flag,
  pace: PACE,
  known: KNOWN_GAIT,
});

/** Seconds from a strike until it has been found, at most. */
const LONGEST_DELAY = 0.6;
const LEAST_BOLDNESS = { toBegin: 1.2, toGoOn: 0.85 };
const LEAST_LIKENESS = { toBegin: 0.5, toGoOn: 0.25 };
const LIKENESS_RATE = 0.25;
/** In metres. A body on a saddle or in a car rises and falls by less, and a swung arm by more. */
const LEAST_BOUNCE = { toBegin: 0.007, toGoOn: 0.003 };
const MOST_BOUNCE = 0.125;
const LEAST_MAGNITUDE_SHARE = { toBegin: 0.38, toGoOn: 0 };
/** The longest of the first strides against the shortest. */
const MOST_UNEVENNESS = 1.35;
/** How many even strides make a gait known, and how many strikes then begin a bout. */
const STRIDES_TO_KNOW = 4;
const FAMILIAR_STRIKES = 3;
/** After a pause of up to so many seconds, as in a turn, two strikes at the old pace are enough. */
export const LONGEST_PAUSE = 5;
/** Strides are compared in means over so long, since impacts never repeat to the sample, and without their newest part. */
const POOLED_SECONDS = 0.1;
const UNSETTLED_SECONDS = 0.2;
const SPREAD_SECONDS = 3;

/** Follows the strikes that one placement finds, and tells a gait from a few knocks or a machine's shaking. */
export class Rhythm extends Composite<State> implements Detector {
  protected readonly parts: Record<string, Part>;
  private readonly swings: SwingFinder;
  private readonly locate: StrikeLocator;
  /** Two strides. */
  private readonly strikesToBegin: number;

  constructor(
    readonly placement: Placement,
    private readonly motion: Motion,
  ) {
    super({ strikes: [], heights: [], likeness: 0, isGait: false, pace: undefined, known: undefined }, STATE);
    this.swings = new SwingFinder(motion, placement.swings);
    this.locate = placement.createLocator(motion);
    this.strikesToBegin = 2 * placement.strikesPerStride + 1;
    this.parts = { swings: this.swings };
  }

  get isGait(): boolean {
    return this.state.isGait;
  }

  get strikes(): readonly number[] {
    return this.state.strikes;
  }

  get pace(): Pace | undefined {
    return this.state.pace;
  }

  observe(): boolean {
    const { state, motion } = this;
    const { rate } = motion;
    const longest = this.placement.intervals[1] * rate;
    if (motion.count - (state.strikes.at(-1) ?? motion.count) > longest + LONGEST_DELAY * rate) this.endRun();
    const swing = this.swings.observe();
    return swing !== undefined && swing.peak >= motion.count - motion.unbroken && this.take(swing);
  }

  interrupt(): void {
    this.swings.interrupt();
    this.endRun();
    this.state.pace = undefined;
  }

  private take({ peak, height }: Swing): boolean {
    const { state, motion, placement } = this;
    const { rate } = motion;
    const strike = motion.offset + this.locate(peak - motion.offset);
    const interval = strike - (state.strikes.at(-1) ?? Number.NEGATIVE_INFINITY);
    const soonest = Math.max(placement.intervals[0] * rate, state.isGait ? (state.pace?.period ?? 0) / 2 : 0);
    if (!(interval >= soonest)) return false;
    if (interval > placement.intervals[1] * rate) this.endRun();
    state.strikes = [...state.strikes.slice(1 - KEPT_STRIKES), strike];
    state.heights = [...state.heights.slice(1 - KEPT_STRIKES), height];
    const strides = stridesOf(this);
    this.compareStrides(strides.at(-1));
    state.isGait = this.isInRhythm(strides) || this.isFamiliar(strides.at(-1));
    if (!state.isGait || strides.length === 0) return true;
    // Whole strides count, since a left step may differ from a right one.
    const period = median(strides.slice(-3)) / placement.strikesPerStride;
    state.pace = { lastStrike: strike, period, spread: spreadOver(motion, SPREAD_SECONDS * rate) };
    this.learnGait(strides);
    return true;
  }

  private endRun(): void {
    Object.assign(this.state, { strikes: [], heights: [], likeness: LEAST_LIKENESS.toGoOn, isGait: false });
  }

  private compareStrides(stride: number | undefined): void {
    const { state } = this;
    const { rate } = this.motion;
    if (stride === undefined) return;
    const likeness = repetition(
      this.motion,
      stride,
      toSamples(POOLED_SECONDS, rate),
      UNSETTLED_SECONDS * rate,
    );
    state.likeness = state.isGait ? state.likeness + LIKENESS_RATE * (likeness - state.likeness) : likeness;
  }

  private isResuming(): boolean {
    const { strikes, pace } = this.state;
    if (!pace || strikes.length < 2) return false;
    const [before, last] = strikes.slice(-2);
    if (before - pace.lastStrike > pace.period + LONGEST_PAUSE * this.motion.rate) return false;
    return areEven([last - before, pace.period]);
  }

  /** A gait goes on, resumes after a pause, or begins with two even strides. Each stride must be like the last. */
  private isInRhythm(strides: readonly number[]): boolean {
    const { isGait, likeness } = this.state;
    const stage = isGait ? 'toGoOn' : 'toBegin';
    const needed = this.strikesToBegin - this.placement.strikesPerStride;
    const isAlike = strides.length === 0 || likeness >= LEAST_LIKENESS[stage];
    return (
      (isGait || this.isResuming() || endEvenly(strides, needed)) && isAlike && this.movesLikeGait(stage)
    );
  }

  /** One stride is enough if it is like those that this wearer is known to take. */
  private isFamiliar(stride: number | undefined): boolean {
    const { known, strikes } = this.state;
    if (!known || stride === undefined || strikes.length < FAMILIAR_STRIKES) return false;
    const sinceItBegan = this.motion.count - strikes[strikes.length - 1] + stride;
    return resembles(gaitOver(this.motion, sinceItBegan, stride), known) && this.movesLikeGait('toBegin');
  }

  private learnGait(strides: readonly number[]): void {
    const { state } = this;
    if (!endEvenly(strides, STRIDES_TO_KNOW) || state.likeness < LEAST_LIKENESS.toBegin) return;
    const stride = median(strides.slice(-STRIDES_TO_KNOW));
    state.known = gaitOver(this.motion, 2 * stride, stride);
  }

  private movesLikeGait(stage: Stage): boolean {
    const { state, motion } = this;
    const strikes = state.strikes.slice(-this.strikesToBegin);
    const length = motion.count - strikes[0];
    const period = (strikes[strikes.length - 1] - strikes[0]) / (strikes.length - 1);
    // Steps make up most of the magnitude's spread. Vibration is faster, and leaves only small swings after smoothing.
    const height = mean(state.heights.slice(-this.strikesToBegin)) / this.swings.gainAt(period);
    const isBold = height >= LEAST_BOLDNESS[stage] * spreadOver(motion, length);
    return isBold && showsGravity(motion, length) && this.carriesWeight(length, period, stage);
  }

  /** Only on the body does the magnitude tell how the weight rises and falls. */
  private carriesWeight(length: number, period: number, stage: Stage): boolean {
    if (this.placement.strikesPerStride === 1) return true;
    const rise = bounce(this.motion, length, period);
    return (
      rise >= LEAST_BOUNCE[stage] &&
      rise <= MOST_BOUNCE &&
      magnitudeShare(this.motion, length) >= LEAST_MAGNITUDE_SHARE[stage]
    );
  }
}

function endEvenly(strides: readonly number[], count: number): boolean {
  return strides.length >= count && areEven(strides.slice(-count));
}

function areEven(lengths: readonly number[]): boolean {
  return Math.max(...lengths) < MOST_UNEVENNESS * Math.min(...lengths);
}
