import { list, number, optional, record } from '../state/shape.js';
import { Stateful } from '../state/stateful.js';

/** A live sender that sends no reading for this many seconds has stalled, unless that is its habit. */
export const LEAST_PATIENCE = 2;
/** In seconds. Arrivals that are closer together than this belong to one spell of sending. */
const SHORTEST_PAUSE = 1;
/** One pause may be an outage, so it is taken as a habit only up to so many seconds. */
const LONGEST_FIRST_PAUSE = 15;
const PAUSES_KEPT = 3;

interface State {
  /** The first and the latest arrival of the present spell. */
  spell: [from: number, to: number] | undefined;
  /** The latest pauses that each were longer than the spell before them. */
  pauses: number[];
}

const STATE = record<State>({
  spell: optional(record<[number, number]>([number, number])),
  pauses: list(number),
});

/** How long a sender that batches or sleeps is usually silent. */
export class Habit extends Stateful<State> {
  constructor() {
    super({ spell: undefined, pauses: [] }, STATE);
  }

  /** The seconds of silence after which the sender has stalled. */
  get patience(): number {
    const { pauses } = this.state;
    if (pauses.length === 0) return LEAST_PATIENCE;
    const believed = pauses.length === 1 ? [...pauses, LONGEST_FIRST_PAUSE] : pauses;
    const usual = believed.toSorted((a, b) => a - b)[(believed.length - 1) >> 1] ?? 0;
    return Math.max(LEAST_PATIENCE, 1.5 * usual + 0.5);
  }

  arrived(arrival: number): void {
    const { state } = this;
    const [from, to] = state.spell ?? [arrival, arrival];
    const pause = arrival - to;
    const isPause = pause > SHORTEST_PAUSE;
    if (isPause && pause > to - from) state.pauses = [...state.pauses, pause].slice(-PAUSES_KEPT);
    state.spell = [isPause || pause < 0 ? arrival : from, arrival];
    // A sender that has gone on for longer than it used to pause has dropped the habit.
    if (state.pauses.length > 0 && arrival - state.spell[0] > Math.max(...state.pauses)) state.pauses = [];
  }
}
