import { flag, natural, number, optional, record } from '../../state/shape.js';
import { Stateful } from '../../state/stateful.js';

interface State {
  /** The time of the last reading, the step that led to it, and whether a break lies on either side of it. */
  last: number | undefined;
  lastStep: number;
  followedBreak: boolean;
  isBroken: boolean;
  /** Fading sums: of the steps, of their number, and of their distances from the mean. */
  seconds: number;
  steps: number;
  deviation: number;
  /** Steps in a row that were all too short (-1) or all too long (1). */
  streak: { side: number; steps: number; seconds: number };
}

const STATE = record<State>({
  last: optional(number),
  lastStep: number,
  followedBreak: flag,
  isBroken: flag,
  seconds: number,
  steps: number,
  deviation: number,
  streak: record<State['streak']>({ side: number, steps: natural, seconds: number }),
});

const MEMORY_SECONDS = 2;
/** In periods. A long step is a hole, unless the next is short enough to show that only the stamp was late. */
const HOLE = { step: 1.5, withTheNext: 2.6 };
/** In periods. Among steps that stray further than this on average, a long one is only a pause between bursts. */
const EVEN = 0.25;
/** So many steps in a row, over so long, that are all off by this share, are a new rate. A burst is over sooner. */
const NEW_RATE = { steps: 8, seconds: 0.25, off: 0.1 };

/** What came before a reading. A `lone` one follows another that had a break on either side. */
export type Beat = 'even' | 'hole' | 'lone' | 'new rate';

/** Follows the sensor's rate, and notices lost readings. */
export class Pace extends Stateful<State> {
  constructor() {
    const last = { last: undefined, lastStep: 0, followedBreak: false, isBroken: false };
    super({ ...last, seconds: 0, steps: 0, deviation: 0, streak: { side: 0, steps: 0, seconds: 0 } }, STATE);
  }

  /** NaN until two readings have followed one another. */
  get rate(): number {
    return this.state.steps / this.state.seconds;
  }

  /** The seconds from the reading before to the latest, or 0 after a break. */
  get step(): number {
    return this.state.lastStep;
  }

  observe(t: number): Beat {
    const { state } = this;
    const { last, lastStep, followedBreak, isBroken } = state;
    // A sender whose every reading comes after a gap has no other steps to show its rate by.
    const step = last === undefined || (isBroken && !followedBreak) ? 0 : t - last;
    state.last = t;
    state.lastStep = step;
    state.followedBreak = isBroken;
    state.isBroken = false;
    if (step <= 0) return 'hole';
    const period = state.steps > 0 ? state.seconds / state.steps : step;
    const isEven = state.deviation < EVEN * state.seconds;
    const kept = MEMORY_SECONDS / (MEMORY_SECONDS + step);
    state.seconds = kept * state.seconds + step;
    state.steps = kept * state.steps + 1;
    // The cap keeps a few long holes from passing for uneven stamps.
    state.deviation = kept * state.deviation + Math.min(period, Math.abs(step - period));
    if (this.endsStreak(step, period)) return 'new rate';
    if (isBroken) return 'lone';
    return isEven && lastStep > HOLE.step * period && lastStep + step > HOLE.withTheNext * period
      ? 'hole'
      : 'even';
  }

  interrupt(): void {
    this.state.isBroken = true;
  }

  private endsStreak(step: number, period: number): boolean {
    const { state } = this;
    const { streak } = state;
    const side = Math.abs(step - period) > NEW_RATE.off * period ? Math.sign(step - period) : 0;
    const goesOn = side !== 0 && side === streak.side;
    streak.side = side;
    streak.steps = goesOn ? streak.steps + 1 : 0;
    streak.seconds = goesOn ? streak.seconds + step : 0;
    if (streak.steps < NEW_RATE.steps || streak.seconds < NEW_RATE.seconds) return false;
    Object.assign(state, { seconds: streak.seconds, steps: streak.steps, deviation: 0 });
    streak.side = 0;
    return true;
  }
}
