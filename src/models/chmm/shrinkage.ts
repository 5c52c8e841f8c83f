import { clamp } from '../../helpers/numeric.js';
import type { History } from '../../signal/history.js';
import { float32s, list, number, optional, record } from '../../state/shape.js';
import { Stateful } from '../../state/stateful.js';

const LEARNING_RATE = 0.3;
/** A chain that is nearly right is not shrunk at all. */
const LENIENCE = 1.15;

/** A forecast as a flat line's level, and the chain's departure from it, per channel. */
export interface Probe {
  flat: number[];
  departures: Float32Array[];
}

interface State {
  /** The forecast under test. */
  probe: Probe | undefined;
  agreement: number;
}

const STATE = record<State>({
  probe: optional(record({ flat: list(number), departures: list(float32s()) })),
  agreement: number,
});

/**
 * How much of the chain's departure from a flat line has lately come true. A fit knows only the movement
 * that it was fitted on, and until the next one it would go on forecasting steps for someone who has stopped.
 */
export class Shrinkage extends Stateful<State> {
  constructor() {
    super({ probe: undefined, agreement: 1 }, STATE);
  }

  get share(): number {
    return clamp(this.state.agreement * LENIENCE, 0, 1);
  }

  /** Judges the last probe by the samples since, and takes the next. A probe is as long as the time between two. */
  test(history: History, next: Probe | undefined): void {
    const { probe } = this.state;
    this.state.probe = next;
    if (!probe || history.unbroken <= probe.departures[0].length) return;
    let products = 0;
    let squares = 0;
    probe.departures.forEach((departure, c) => {
      const start = history.end - departure.length;
      for (let step = 0; step < departure.length; step++) {
        products += departure[step] * (history.axes[c][start + step] - probe.flat[c]);
        squares += departure[step] ** 2;
      }
    });
    if (squares > 0)
      this.state.agreement += LEARNING_RATE * (clamp(products / squares, -0.5, 1.5) - this.state.agreement);
  }
}
