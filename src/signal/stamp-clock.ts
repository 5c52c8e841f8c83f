import { median } from '../helpers/numeric.js';
import { copyState } from '../state/copy.js';
import { list, natural, number, ofShape, oneOf, optional, record } from '../state/shape.js';
import type { Clock, Steps, TimedSink } from './clock.js';
import { alternates } from './health/alternation.js';
import { SEQUENCER_STATE, Sequencer, type SequencerState, STAMPED, type Stamped } from './sequencer.js';
import { sharedStamps, SPREAD, type Spread, spreadOf, spreadStamp } from './stamp-spreader.js';

export const SECONDS_PER_TICK: Record<string, number> = {
  s: 1,
  ms: 1e-3,
  us: 1e-6,
  ns: 1e-9,
  min: 60,
  d: 86_400,
};

/** Enough for a median step that a few odd ones do not move. A slow sender is judged after `LONGEST_HOLD` seconds. */
const STAMPS_TO_JUDGE = 24;
const LONGEST_HOLD = 2;
/** Jitter alone repeats a stamp less often than this. */
const SHARED_STAMPS = 1 / 5;
/** In seconds. Dates that are further apart than this are taken as no rival reading of the stamps. */
const SLOWEST_LOGGER = 5;
/** Where readings share their stamps, so many may wait for the stamps to advance twice. */
const MOST_SHARING = 6000;
/** No sender changes its rate by this factor, but one that changes its unit seems to. */
const SPACING_CHANGE = 100;
const COUNTER_SIZES = [2 ** 16, 2 ** 24, 2 ** 31, 2 ** 32];
/** Units lie a factor of 1,000 apart, so one range of periods this wide picks exactly one. */
const LONGEST_LIKELY_PERIOD = 0.55;

interface State {
  held: Stamped[];
  timeUnit: string | undefined;
  lastStamp: number;
  overflow: number;
  /** The step between stamps when their unit was settled, and how many in a row have been far from it. */
  spacing: number;
  misfits: number;
  spread: Spread | undefined;
}

const SAVED = record<[State, SequencerState]>([
  record<State>({
    held: list(STAMPED),
    timeUnit: optional(oneOf(...Object.keys(SECONDS_PER_TICK))),
    lastStamp: number,
    overflow: number,
    spacing: number,
    misfits: natural,
    spread: optional(SPREAD),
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
    misfits: 0,
    spread: undefined,
  };
  private readonly sequencer: Sequencer;

  constructor(
    private readonly sink: TimedSink,
    private readonly statedUnit: string | undefined,
  ) {
    this.sequencer = new Sequencer(sink);
  }

  get period(): number | undefined {
    return this.state.timeUnit === undefined ? undefined : this.sequencer.period;
  }

  get steps(): Steps | undefined {
    return this.sequencer.steps;
  }

  get timeUnit(): string | undefined {
    return this.state.timeUnit;
  }

  push(stamp: number, x: number, y: number, z: number): void {
    const { state } = this;
    if (state.timeUnit !== undefined) {
      const own = state.spread ? spreadStamp(state.spread, stamp) : stamp;
      this.sequencer.push(this.secondsOf(own, SECONDS_PER_TICK[state.timeUnit]), x, y, z);
      return;
    }
    // Before the first stamp, there is nothing to count a time from.
    if (Number.isNaN(stamp) && state.held.length === 0) return this.sink.lost('bad', 1);
    state.held.push([stamp, x, y, z]);
    // A slow sender is not kept waiting, where the unit is known.
    const span = (stamp - state.held[0][0]) * SECONDS_PER_TICK[this.statedUnit ?? ''];
    const { length } = state.held;
    const isEnough =
      length % STAMPS_TO_JUDGE === 0 && (length >= MOST_SHARING || sharedStamps(state.held).length > 2);
    if (isEnough || (length >= 4 && span > LONGEST_HOLD && sharedStamps(state.held).length > 2)) this.judge();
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

  private judge(): void {
    const held = this.state.held.splice(0);
    const steps = stepsBetween(held);
    const areShared =
      steps.filter((step) => step === 0).length > SHARED_STAMPS * steps.length && !alternates(held);
    const spread = areShared ? spreadOf(held) : undefined;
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
    const unit = this.statedUnit ?? unitOfStamps(spacing, held[0][0]);
    const doubt = this.statedUnit === undefined && doubtAbout(spacing, held[0][0], unit);
    if (doubt) {
      this.sink.warn(
        'time-unit-assumed',
        `The stamps are taken as ${unit}, but ${doubt}; set --time-unit or --input-rate if that is wrong.`,
      );
    }
    if (spread) {
      const rate = Number((1 / (spacing * SECONDS_PER_TICK[unit])).toPrecision(3));
      this.sink.warn(
        'stamps-shared',
        `Several samples share each time stamp, so they are spread evenly, at about ${rate} Hz; if that is wrong, give --input-rate.`,
      );
    }
    this.state.spread = spread;
    this.state.timeUnit = unit;
    this.state.spacing = spacing;
    this.sequencer.period = spacing * SECONDS_PER_TICK[unit];
    for (const reading of held) this.push(...reading);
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
    this.checkSpacing(ticks - state.lastStamp);
    state.lastStamp = ticks;
    return (ticks + state.overflow) * tick;
  }

  private checkSpacing(step: number): void {
    const { state } = this;
    const fits = step > state.spacing / SPACING_CHANGE && step < state.spacing * SPACING_CHANGE;
    state.misfits = fits ? 0 : state.misfits + 1;
    if (state.misfits !== STAMPS_TO_JUDGE) return;
    this.sink.warn(
      'spacing-changed',
      `The stamps were ${Number(state.spacing.toPrecision(3))} apart and are now ${Number(step.toPrecision(3))}; if their unit has changed, send them under a new stream name.`,
    );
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

/** The unit that gives a likely rate. A smaller one, and so a fast sensor, is plain where it makes a date of the stamp. */
export function unitOfStamps(spacing: number, stamp: number): string {
  const fitting = ['s', 'ms', 'us', 'ns'].filter(
    (unit) => spacing * SECONDS_PER_TICK[unit] <= LONGEST_LIKELY_PERIOD,
  );
  const [likely = 'ns', smaller] = fitting;
  return smaller && isDate(stamp * SECONDS_PER_TICK[smaller]) ? smaller : likely;
}

/** Whether these are seconds since 1970, from 2001 to 2096. */
export function isDate(seconds: number): boolean {
  return seconds > 1e9 && seconds < 4e9;
}

/** Why stamps this far apart may be in another unit than the one that their spacing suggests. */
function doubtAbout(spacing: number, first: number, unit: string): string | undefined {
  if (spacing === 1) return 'rise by exactly 1, as a count of samples or whole seconds would';
  const larger = 1000 * SECONDS_PER_TICK[unit];
  return isDate(first * larger) && spacing * larger <= SLOWEST_LOGGER
    ? 'would be dates in the next larger unit'
    : undefined;
}
