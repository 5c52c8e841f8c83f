import { median } from '../helpers/numeric.js';
import type { Standing } from '../messages/samples.js';
import { copyState } from '../state/copy.js';
import { list, natural, number, ofShape, oneOf, optional, record } from '../state/shape.js';
import type { Clock, Steps, TimedSink } from './clock.js';
import { alternates } from './health/alternation.js';
import { BURST_PERIOD, PACE, type Pace, paceAt, watchPace } from './pace-watch.js';
import { SEQUENCER_STATE, Sequencer, type SequencerState, STAMPED, type Stamped } from './sequencer.js';
import {
  sharedStamps,
  SPREAD,
  type Spread,
  spreadOf,
  spreadStamp,
  stepWithinDeliveries,
} from './stamp-spreader.js';
import { type Claim, disputeOf, isFirm, STANDING, type Verdict, weigh } from './standing.js';
import { isBeyondDoubt, SECONDS_PER_TICK, timeUnitClaims, unitOfStamps, unitThatMakes } from './time-unit.js';

/** Enough for a median step that a few odd ones do not move. A slow sender is judged after `LONGEST_HOLD` seconds. */
const STAMPS_TO_JUDGE = 24;
const LONGEST_HOLD = 2;
/** Jitter alone repeats a stamp less often than this. */
const SHARED_STAMPS = 1 / 5;
/** So many readings may wait for shared stamps to advance twice, and so many for very close ones to show that they are bursts. */
const MOST_HELD = { sharing: 6000, close: 480 };
const COUNTER_SIZES = [2 ** 16, 2 ** 24, 2 ** 31, 2 ** 32];
/** A live sender's stamps are held against their arrivals over so many seconds. */
const WITNESS_SECONDS = 4;

interface State {
  held: Stamped[];
  timeUnit: string | undefined;
  lastStamp: number;
  overflow: number;
  /** The step between stamps when their unit was settled. */
  spacing: number;
  spread: Spread | undefined;
  // An older state has none of these.
  standing?: Standing;
  pace?: Pace;
  /** While the unit is a guess: the first stamp of an earlier batch, and the readings since. */
  witness?: { stamp: number; arrival: number; latestArrival: number; readings: number };
}

const SAVED = record<[State, SequencerState]>([
  record<State>({
    held: list(STAMPED),
    timeUnit: optional(oneOf(...Object.keys(SECONDS_PER_TICK))),
    lastStamp: number,
    overflow: number,
    spacing: number,
    spread: optional(SPREAD),
    standing: optional(STANDING),
    pace: optional(PACE),
    witness: optional(record({ stamp: number, arrival: number, latestArrival: number, readings: natural })),
  }),
  SEQUENCER_STATE,
]);

/** Times readings by their own stamps: finds the stamps' unit and undoes counter overflow. */
export class StampClock implements Clock {
  private state: State = {
    held: [],
    timeUnit: undefined,
    lastStamp: Number.NaN,
    overflow: 0,
    spacing: 0,
    spread: undefined,
  };
  private readonly sequencer: Sequencer;
  private readonly firmUnit: Verdict | undefined;

  /** `firm` is what the user and the input say of the unit, and `statedRate` what the input says of the rate. */
  constructor(
    private readonly sink: TimedSink,
    private readonly firm: readonly Claim[],
    private readonly statedRate?: number,
  ) {
    this.sequencer = new Sequencer(sink);
    this.firmUnit = weigh(firm);
  }

  get period(): number | undefined {
    return this.state.timeUnit === undefined ? undefined : this.sequencer.period;
  }

  /** Where every step is a gap, the sequencer has measured none. */
  get steps(): Steps | undefined {
    const { pace } = this.state;
    return pace && pace.period > this.sequencer.longestBridge
      ? { mean: pace.period, jitter: 0 }
      : this.sequencer.steps;
  }

  get timeUnit(): string | undefined {
    return this.state.timeUnit;
  }

  get timeUnitStanding(): Standing | undefined {
    return this.state.timeUnit === undefined
      ? undefined
      : (this.state.standing ?? this.firmUnit?.standing ?? 'guessed');
  }

  get isRateGuessed(): boolean {
    return this.timeUnitStanding === 'guessed';
  }

  push(stamp: number, x: number, y: number, z: number, arrival?: number): void {
    const { state } = this;
    const isOpen = !this.firmUnit && (state.timeUnit === undefined || state.standing === 'guessed');
    if (isOpen && arrival !== undefined && !Number.isNaN(stamp)) this.holdAgainstArrival(stamp, arrival);
    if (state.timeUnit !== undefined) {
      const own = state.spread ? spreadStamp(state.spread, stamp) : stamp;
      this.sequencer.push(this.secondsOf(own, SECONDS_PER_TICK[state.timeUnit]), x, y, z);
      return;
    }
    // Before the first stamp, there is nothing to count a time from.
    if (Number.isNaN(stamp) && state.held.length === 0) return this.sink.lost('bad', 1);
    state.held.push([stamp, x, y, z]);
    if (this.hasEnough()) this.judge();
  }

  release(reason: 'stall' | 'end'): void {
    if (this.state.held.length >= (reason === 'end' ? 1 : STAMPS_TO_JUDGE)) this.judge();
    this.sequencer.release(reason);
  }

  forget(): void {
    this.sequencer.forget();
  }

  save(): [State, SequencerState] {
    return [copyState(this.state), this.sequencer.save()];
  }

  restore(saved: unknown): void {
    const [state, sequencer] = ofShape(SAVED, saved);
    this.state = copyState(state);
    this.sequencer.restore(sequencer);
  }

  private hasEnough(): boolean {
    const { held } = this.state;
    const [[first], { length }] = [held[0], held];
    // A slow sender is not kept waiting, where the unit is known.
    const isSlow =
      length >= 4 &&
      (held[length - 1][0] - first) * SECONDS_PER_TICK[this.firmUnit?.value ?? ''] > LONGEST_HOLD;
    if (!isSlow && length % STAMPS_TO_JUDGE !== 0) return false;
    if (sharedStamps(held).length <= 2) return length >= MOST_HELD.sharing;
    const step = median(stepsBetween(held).filter((each) => each > 0));
    const areClose =
      step * SECONDS_PER_TICK[this.firmUnit?.value ?? unitOfStamps(step, first)] < BURST_PERIOD;
    return !areClose || length >= MOST_HELD.close || stepWithinDeliveries(held) !== undefined;
  }

  private judge(byArrival: Claim[] = []): void {
    const held = this.state.held.splice(0);
    const steps = stepsBetween(held);
    const near = stepWithinDeliveries(held);
    const areShared =
      near !== undefined || steps.filter((step) => step === 0).length > SHARED_STAMPS * steps.length;
    const spread = areShared && !alternates(held) ? spreadOf(held, near) : undefined;
    const spacing = held.length === 1 ? 0.01 : (spread?.period ?? median(steps));
    if (!(spacing > 0)) {
      this.sink.lost('bad', held.length);
      const cause =
        spacing < 0
          ? 'run backwards; sort the rows with the oldest first'
          : `do not advance from row to row (they stay near ${held[0][0]}); give the sender's rate with --input-rate`;
      this.sink.warn('clock-stuck', `The time stamps ${cause}.`);
      return;
    }
    const { value: unit, standing } = this.chooseUnit(held, spacing, byArrival);
    Object.assign(this.state, { spread, spacing });
    this.adopt(unit, standing);
    this.tellOfRate(1 / (spacing * SECONDS_PER_TICK[unit]), spread !== undefined);
    for (const reading of held) this.push(...reading);
  }

  private chooseUnit(held: readonly Stamped[], spacing: number, byArrival: Claim[]): Verdict {
    const { statedRate, firm } = this;
    const isLive = this.state.witness !== undefined;
    const byRate =
      statedRate === undefined || this.firmUnit ? undefined : unitThatMakes(spacing, 1 / statedRate, spacing);
    const stated: Claim[] = byRate
      ? [{ value: byRate, standing: 'stated', why: `that gives the stated ${statedRate} Hz` }]
      : [];
    const verdict = weigh([
      ...firm,
      ...stated,
      ...byArrival,
      ...timeUnitClaims(held, spacing, isLive),
    ]) as Verdict;
    const dispute = disputeOf('The unit of the stamps', verdict, '--time-unit');
    if (dispute) this.sink.warn(isFirm(verdict) ? 'choices-conflict' : 'time-unit-assumed', dispute);
    const isBorneOut =
      verdict.standing === 'guessed' && !dispute && !isLive && isBeyondDoubt(verdict.value, spacing, held);
    return isBorneOut ? { ...verdict, standing: 'borne-out' } : verdict;
  }

  private adopt(timeUnit: string, standing: Standing): void {
    const period = this.state.spacing * SECONDS_PER_TICK[timeUnit];
    Object.assign(this.state, { timeUnit, standing, pace: paceAt(period) });
    this.sequencer.restartAt(period);
  }

  private tellOfRate(exact: number, isSpread: boolean): void {
    const { statedRate = exact, sink } = this;
    const rate = Number(exact.toPrecision(3));
    if (isSpread)
      sink.warn(
        'stamps-shared',
        `Several samples share each time stamp, or nearly, as when they are stamped on arrival. They are spread evenly, at about ${rate} Hz; if that is wrong, give --input-rate.`,
      );
    if (Math.abs(Math.log(exact / statedRate)) > Math.log(1.5))
      sink.warn(
        'choices-conflict',
        `The input states a rate of ${Number(statedRate.toPrecision(3))} Hz, but its stamps give ${rate} Hz, and they are used; if they are wrong, give --input-rate.`,
      );
  }

  /** A live sender's stamps keep pace with the clock of whoever receives them. */
  private holdAgainstArrival(stamp: number, arrival: number): void {
    const { state } = this;
    const witness = (state.witness ??= { stamp, arrival, latestArrival: arrival, readings: 0 });
    const isDue =
      arrival !== witness.latestArrival &&
      arrival - witness.arrival >= WITNESS_SECONDS &&
      witness.readings >= 3;
    witness.latestArrival = arrival;
    witness.readings += Number(!isDue);
    if (!isDue) return;
    const ticks = stamp - witness.stamp;
    const unit = unitThatMakes(ticks, arrival - witness.arrival, ticks / witness.readings);
    state.witness = { stamp, arrival, latestArrival: arrival, readings: 1 };
    if (unit === undefined) return;
    if (state.timeUnit === undefined)
      return this.judge([{ value: unit, standing: 'borne-out', why: 'they arrive at that pace' }]);
    state.standing = 'borne-out';
    if (unit === state.timeUnit) return;
    this.sink.warn(
      'guess-corrected',
      `The stamps were taken as ${state.timeUnit}, but the pace at which they arrive shows ${unit}. That holds from here on; set --time-unit ${unit} to have it from the start.`,
    );
    this.sequencer.release('end');
    this.sequencer.forget();
    this.sink.interrupt('restart');
    this.adopt(unit, 'borne-out');
  }

  private secondsOf(stamp: number, tick: number): number {
    const { state, sequencer } = this;
    const ticks = Number.isNaN(stamp) ? state.lastStamp + sequencer.period / tick : stamp;
    if (ticks < state.lastStamp) {
      const back = state.lastStamp - ticks;
      const fits = (size: number): boolean =>
        state.lastStamp < size && size > back && (size - back) * tick <= sequencer.longestBridge;
      state.overflow += COUNTER_SIZES.find(fits) ?? 0;
    }
    state.pace ??= paceAt(state.spacing * tick);
    const period = watchPace(state.pace, (ticks - state.lastStamp) * tick || state.pace.period, this.sink);
    if (period !== undefined) sequencer.restartAt(period);
    state.lastStamp = ticks;
    return (ticks + state.overflow) * tick;
  }
}

/** Exact repeats of a reading say nothing about the clock, unless its stamp goes on being repeated. */
function stepsBetween(readings: Stamped[]): number[] {
  const steps: number[] = [];
  for (let i = 1; i < readings.length; i++) {
    const step = readings[i][0] - readings[i - 1][0];
    const isRepeat =
      readings[i].every((value, k) => value === readings[i - 1][k]) &&
      readings[i - 3]?.[0] !== readings[i][0];
    // A reading with no stamp shares the one before it.
    if (Number.isNaN(readings[i][0])) steps.push(0);
    else if (!isRepeat && !Number.isNaN(step)) steps.push(step);
  }
  return steps;
}
