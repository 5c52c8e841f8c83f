import { list, number, record } from '../state/shape.js';
import { Stateful } from '../state/stateful.js';

/** The sender's own readings, in stream time and its own unit, until the samples that they go with are out. */
export class ReadingQueue extends Stateful<{ values: number[] }> {
  /** So many values at the front have been taken. */
  private taken = 0;

  /** `perG` is NaN only while the unit is unknown, and then only zeros are taken. */
  constructor(private readonly perG: () => number) {
    super({ values: [] }, record({ values: list(number) }));
  }

  add(t: number, x: number, y: number, z: number): void {
    this.state.values.push(t, x, y, z);
  }

  /** Moves those up to a time into a list of t, x, y and z in turn, in g. */
  moveUpTo(limit: number, into: number[]): void {
    const { values } = this.state;
    const perG = this.perG() || 1;
    let at = this.taken;
    for (; at < values.length && values[at] <= limit; at += 4)
      into.push(values[at], values[at + 1] / perG, values[at + 2] / perG, values[at + 3] / perG);
    this.taken = at;
    if (2 * at >= values.length) this.compact();
  }

  override save(): { values: number[] } {
    this.compact();
    return super.save();
  }

  private compact(): void {
    const { state } = this;
    if (this.taken === state.values.length) state.values.length = 0;
    else state.values = state.values.slice(this.taken);
    this.taken = 0;
  }
}
