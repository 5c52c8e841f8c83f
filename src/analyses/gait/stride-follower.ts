import { flag, list, number, record } from '../../state/shape.js';
import { Stateful } from '../../state/stateful.js';
import { type Detector, KEPT_STRIKES, PACE, type Pace } from './detector.js';
import { Gaussian, peakOf } from './gaussian.js';
import type { Motion } from './motion.js';
import { spreadOver } from './movement.js';
import type { Placement } from './placements.js';

interface State {
  strikes: number[];
  isGait: boolean;
  pace: Pace | undefined;
}

const STATE = record<State>({ strikes: list(number), isGait: flag, pace: PACE });

/** Seconds over which the jerk is smoothed. */
const SMOOTHING = 0.04;
/** A stride is known only once it has repeated, so the first strike lies up to so many strides back. */
const FIRST_STRIDES = 2;
/** As shares of a period: how far from its expected time a strike is looked for, and how far it usually is. */
const SEARCH = { reach: 0.45, deviation: 0.3 };
/** How much of a foot's last lead or lag is expected again. */
const UNEVENNESS_KEPT = 0.5;
/** The wearer has stopped if a step's spread is under this share of that of so many strides. */
const STOPPED = { spread: 0.3, strides: 1.5 };

/**
 * Finds steps that are too gentle or too uneven to stand out by themselves. It knows the stride, and so when the next
 * strike is due, and takes the sharpest impact near that time, as a beat tracker does in music.
 */
export class StrideFollower extends Stateful<State> implements Detector {
  private readonly window: Gaussian;

  constructor(
    readonly placement: Placement,
    private readonly motion: Motion,
  ) {
    super({ strikes: [], isGait: false, pace: undefined }, STATE);
    this.window = new Gaussian(SMOOTHING * motion.rate);
  }

  get strikes(): readonly number[] {
    return this.state.strikes;
  }

  get isGait(): boolean {
    return this.state.isGait;
  }

  get pace(): Pace | undefined {
    return this.state.pace;
  }

  observe(stride: number | undefined): boolean {
    const { state } = this;
    if (stride === undefined) {
      state.strikes.length = 0;
      state.isGait = false;
      return false;
    }
    if (state.strikes.length === 0) state.strikes = [this.firstStrike(stride)];
    let hasNews = false;
    while (this.takeNext(stride)) hasNews = true;
    return hasNews;
  }

  interrupt(): void {
    this.state = { strikes: [], isGait: false, pace: undefined };
  }

  /** It lies as far back as the movement goes, since a short bout may have begun later than two strides ago. */
  private firstStrike(stride: number): number {
    const { motion } = this;
    const period = stride / this.placement.strikesPerStride;
    const least = STOPPED.spread * spreadOver(motion, STOPPED.strides * stride);
    let back = FIRST_STRIDES * stride;
    while (back > period && spreadOver(motion, period, back - period / 2) < least) back -= period;
    return this.sharpest(motion.now - back, period / 2, Number.POSITIVE_INFINITY);
  }

  private takeNext(stride: number): boolean {
    const { state, motion } = this;
    const period = stride / this.placement.strikesPerStride;
    const last = state.strikes[state.strikes.length - 1];
    const due = last + period + UNEVENNESS_KEPT * this.unevenness(period);
    if (due + SEARCH.reach * period + this.window.reach > motion.now) return false;
    const spread = spreadOver(motion, STOPPED.strides * stride);
    state.isGait = spreadOver(motion, motion.now - last - period / 2) >= STOPPED.spread * spread;
    if (!state.isGait) return false;
    const strike = this.sharpest(due, SEARCH.reach * period, SEARCH.deviation * period);
    state.strikes = [...state.strikes.slice(1 - KEPT_STRIKES), strike];
    state.pace = { lastStrike: strike, period, spread };
    return true;
  }

  /** By how much the foot that lands next took longer than `period` the last time. */
  private unevenness(period: number): number {
    const { strikes } = this.state;
    if (this.placement.strikesPerStride === 1 || strikes.length < 3) return 0;
    const [before, after] = strikes.slice(-3);
    return after - before - period;
  }

  /** Where the jerk rises most steeply near a sample, with less weight further from it. */
  private sharpest(near: number, reach: number, deviation: number): number {
    const { motion, window } = this;
    const centre = near - motion.offset;
    const weighted = (at: number): number =>
      window.slope(motion.jerk, at) * Math.exp(-(((at - centre) / deviation) ** 2) / 2);
    return motion.offset + peakOf(weighted, ...motion.within(window.reach, centre - reach, centre + reach));
  }
}
