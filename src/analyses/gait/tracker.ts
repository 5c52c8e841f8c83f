import { toSamples } from '../../helpers/duration.js';
import { History } from '../../signal/history.js';
import type { Part } from '../../state/checkpoint.js';
import { flag, natural, number, record, where } from '../../state/shape.js';
import { allOf, Composite } from '../../state/stateful.js';
import type { Expectation } from './consensus.js';
import { isOnAFoot, spreadOver } from './movement.js';
import { type Placement, PLACEMENTS } from './placements.js';
import { StrikePredictor } from './predictor.js';
import { LONGEST_PAUSE, Rhythm } from './rhythm.js';

interface State {
  isOnAFoot: boolean;
  /** Which of the rhythms last gave a strike that counted, and that strike's sample number. */
  leader: number;
  counted: number;
  steps: number;
}

const LEADER = where(natural, (index) => index < PLACEMENTS.length);
const STATE = record<State>({ isOnAFoot: flag, leader: LEADER, counted: number, steps: natural });

/** It holds two of the slowest strides. */
const SIGNAL_SECONDS = 8;
/** Longer than a turn, in which a foot moves much as a body does. */
const PLACEMENT_SECONDS = 6;
/** The wearer has stopped once the magnitude's spread, over this share of a period, is too small a share of the usual. */
const STOP_WINDOW = 0.75;
const LEAST_SPREAD = 0.2;
/** When a strike is so many seconds overdue, it takes a larger share to go on, as after a turn. */
const OVERDUE = { seconds: 1.5, leastSpread: 0.5 };

/** From samples to strikes, past and coming. It counts in samples, and knows nothing of stream time. */
export class StrikeTracker extends Composite<State> {
  protected readonly parts: Record<string, Part>;
  private readonly signal: History;
  /** All of them listen all the time, so that the right one already has the first steps when it becomes known. */
  private readonly rhythms: Rhythm[];
  private readonly predictor: StrikePredictor;

  constructor(private readonly rate: number) {
    super({ isOnAFoot: false, leader: 0, counted: Number.NEGATIVE_INFINITY, steps: 0 }, STATE);
    this.signal = new History(3, toSamples(SIGNAL_SECONDS, rate));
    this.rhythms = PLACEMENTS.map((placement) => new Rhythm(placement, this.signal, rate));
    this.predictor = new StrikePredictor(rate);
    this.parts = { signal: this.signal, rhythms: allOf(this.rhythms), predictor: this.predictor };
  }

  /** The number of the newest sample. */
  get now(): number {
    return this.signal.count - 1;
  }

  get steps(): number {
    return this.state.steps;
  }

  get placement(): Placement {
    return this.leader.placement;
  }

  /** The latest that have followed one another. */
  get strikes(): readonly number[] {
    return this.leader.strikes;
  }

  /** Samples from one strike to the next. Undefined unless the wearer is walking or running. */
  get period(): number | undefined {
    const { pace } = this.leader;
    if (!pace) return undefined;
    const overdue = (this.now - pace.lastStrike - pace.period) / this.rate;
    if (overdue > LONGEST_PAUSE) return undefined;
    const least = overdue > OVERDUE.seconds ? OVERDUE.leastSpread : LEAST_SPREAD;
    return spreadOver(this.signal, STOP_WINDOW * pace.period) > least * pace.spread ? pace.period : undefined;
  }

  /** Gives the strikes that this sample confirms, if any. The first of a walk come together. */
  observe(sample: Float32Array): number[] | undefined {
    const { state } = this;
    this.signal.append(sample);
    this.predictor.observe(sample);
    let hasNews = false;
    for (const rhythm of this.rhythms) hasNews = rhythm.observe() || hasNews;
    if (!hasNews || !this.rhythms.some(({ isGait }) => isGait)) return undefined;
    state.isOnAFoot = isOnAFoot(this.signal, PLACEMENT_SECONDS * this.rate) ?? state.isOnAFoot;
    const name = state.isOnAFoot ? 'foot' : 'body';
    const leader = this.rhythms.findIndex(({ isGait, placement }) => isGait && placement.name === name);
    if (leader < 0) return undefined;
    state.leader = leader;
    return this.countNewStrikes();
  }

  /** Those up to `reach` samples ahead. */
  expect(reach: number): Expectation[] {
    const { period } = this;
    return period === undefined ? [] : this.predictor.expect(reach, period);
  }

  interrupt(): void {
    this.signal.interrupt();
    this.predictor.interrupt();
    for (const rhythm of this.rhythms) rhythm.interrupt();
  }

  endPrimer(): void {
    this.state.steps = 0;
    for (const rhythm of this.rhythms) rhythm.endPrimer();
  }

  private get leader(): Rhythm {
    return this.rhythms[this.state.leader];
  }

  /** Another rhythm may have counted the same strike a little earlier or later. */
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
