import { toSamples } from '../../helpers/duration.js';
import type { Part } from '../../state/checkpoint.js';
import { natural, number, optional, record } from '../../state/shape.js';
import { Composite } from '../../state/stateful.js';
import type { Expectation } from './consensus.js';
import { type Detector, type Pace, stridesOf } from './detector.js';
import { Detectors } from './detectors.js';
import { Motion } from './motion.js';
import { spreadOver } from './movement.js';
import { StrikePredictor } from './predictor.js';
import { LONGEST_PAUSE } from './rhythm.js';
import { findStride, STRIDE, type Stride } from './stride.js';

interface State {
  stride: Stride | undefined;
  /** The sample number of the last strike that counted. */
  counted: number;
  steps: number;
}

const STATE = record<State>({ stride: optional(STRIDE), counted: number, steps: natural });

const STRIDE_EVERY_SECONDS = 0.2;
/** The logarithm of the ratio within which a stride keeps the pace. */
const STEADY_STRIDE = 0.15;
/** The wearer has stopped once the magnitude's spread, over this share of a period, is too small a share of the usual. */
const STOP_WINDOW = 0.75;
const LEAST_SPREAD = 0.2;
/** When a strike is so many seconds overdue, it takes a larger share to go on, as after a turn. */
const OVERDUE = { seconds: 1.5, leastSpread: 0.5 };

/**
 * From samples to strikes, past and coming. It counts in samples, and knows nothing of stream time.
 *
 * 1. Keep the last seconds, with the traces in which steps show.
 * 2. Measure the stride, by the time after which the movement repeats.
 * 3. Let each detector look for strikes, and choose the one that fits the place and the stride.
 * 4. Count its strikes, and teach them to the predictor.
 */
export class StrikeTracker extends Composite<State> {
  protected readonly parts: Record<string, Part>;
  private readonly motion: Motion;
  private readonly detectors: Detectors;
  private readonly predictor: StrikePredictor;
  private readonly strideEvery: number;

  constructor(private readonly rate: number) {
    super({ stride: undefined, counted: Number.NEGATIVE_INFINITY, steps: 0 }, STATE);
    this.motion = new Motion(rate);
    this.detectors = new Detectors(this.motion);
    this.predictor = new StrikePredictor(rate);
    this.strideEvery = toSamples(STRIDE_EVERY_SECONDS, rate);
    this.parts = { signal: this.motion, detectors: this.detectors, predictor: this.predictor };
  }

  /** The number of the newest sample. */
  get now(): number {
    return this.motion.now;
  }

  get steps(): number {
    return this.state.steps;
  }

  /** The detector whose strikes count. */
  get leader(): Detector {
    return this.detectors.leader;
  }

  /** Undefined unless the wearer is walking or running. */
  get pace(): Pace | undefined {
    const { pace } = this.leader;
    if (!pace) return undefined;
    const overdue = (this.now - pace.lastStrike - pace.period) / this.rate;
    if (overdue > LONGEST_PAUSE) return undefined;
    const least = overdue > OVERDUE.seconds ? OVERDUE.leastSpread : LEAST_SPREAD;
    return spreadOver(this.motion, STOP_WINDOW * pace.period) > least * pace.spread ? pace : undefined;
  }

  /** How many of the latest steps have each ended a stride at the present pace. */
  get steadySteps(): number {
    const { pace, isGait, placement } = this.leader;
    if (!pace || !isGait) return 0;
    const usual = pace.period * placement.strikesPerStride;
    const strides = stridesOf(this.leader);
    const lastOdd = strides.findLastIndex((stride) => Math.abs(Math.log(stride / usual)) > STEADY_STRIDE);
    return ((strides.length - 1 - lastOdd) * 2) / placement.strikesPerStride;
  }

  /** Gives the strikes that this sample confirms, if any. The first of a walk come together. */
  observe(sample: Float32Array): number[] | undefined {
    const { state, motion, detectors } = this;
    // 1.
    motion.append(sample);
    this.predictor.observe(sample);
    // 2.
    if (motion.count % this.strideEvery === 0) {
      state.stride = findStride(motion, state.stride ? 'toGoOn' : 'toBegin');
      if (state.stride) detectors.weigh(state.stride);
    }
    // 3. and 4.
    return detectors.observe(state.stride) ? this.countNewStrikes() : undefined;
  }

  /** Those up to `reach` samples ahead. */
  expect(reach: number): Expectation[] {
    const { pace } = this;
    return pace ? this.predictor.expect(reach, pace.period) : [];
  }

  interrupt(): void {
    this.state.stride = undefined;
    this.motion.interrupt();
    this.detectors.interrupt();
    this.predictor.interrupt();
  }

  endPrimer(): void {
    this.state.steps = 0;
  }

  /** Another detector may have counted the same strike a little earlier or later. */
  private countNewStrikes(): number[] {
    const { state } = this;
    const { strikes, pace, placement } = this.leader;
    const fresh = strikes.filter((strike) => strike > state.counted + (pace?.period ?? 0) / 2);
    for (const strike of fresh) {
      state.counted = strike;
      state.steps += 2 / placement.strikesPerStride;
      this.predictor.learn(strike);
    }
    return fresh;
  }
}
