import { number, optional, record } from '../../state/shape.js';
import { Stateful } from '../../state/stateful.js';

interface State {
  /** The time of the last reading, unless a break has come since, and the step that led to it. */
  last: number | undefined;
  lastStep: number;
  /** Fading sums: of the steps, of their number, and of their distances from the mean. */
  seconds: number;
  steps: number;
  deviation: number;
}

const STATE = record<State>({
  last: optional(number),
  lastStep: number,
  seconds: number,
  steps: number,
  deviation: number,
});

const MEMORY_SECONDS = 2;
/** In periods. A long step is a hole, unless the next is short enough to show that only the stamp was late. */
const HOLE = { step: 1.5, withTheNext: 2.6 };
/** In periods. Among steps that stray further than this on average, a long one is only a pause between bursts. */
const EVEN = 0.25;

/** Follows the sensor's rate, and notices lost readings. */
export class Pace extends Stateful<State> {
  constructor() {
    super({ last: undefined, lastStep: 0, seconds: 0, steps: 0, deviation: 0 }, STATE);
  }

  /** NaN until two readings have followed one another. */
  get rate(): number {
    return this.state.steps / this.state.seconds;
  }

  /** The seconds from the reading before to the latest, or 0 after a break. */
  get step(): number {
    return this.state.lastStep;
  }

  /** Takes a reading's time, and returns whether a break or a hole has just come before it. */
  observe(t: number): boolean {
    const { state } = this;
    const { last, lastStep } = state;
    state.last = t;
    state.lastStep = last === undefined ? 0 : t - last;
    if (last === undefined) return true;
    const step = t - last;
    const period = state.steps > 0 ? state.seconds / state.steps : step;
    const isEven = state.deviation < EVEN * state.seconds;
    const kept = MEMORY_SECONDS / (MEMORY_SECONDS + step);
    state.seconds = kept * state.seconds + step;
    state.steps = kept * state.steps + 1;
    state.deviation = kept * state.deviation + Math.abs(step - period);
    return isEven && lastStep > HOLE.step * period && lastStep + step > HOLE.withTheNext * period;
  }

  interrupt(): void {
    this.state.last = undefined;
  }
}
