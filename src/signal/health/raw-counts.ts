import { flag, float64s, number, record } from '../../state/shape.js';
import { Stateful } from '../../state/stateful.js';

interface State {
  areWhole: boolean;
  mayBeUnsigned: boolean;
  /** Where the counts wrap round, such as 65,536, once that is known. */
  modulus: number;
  last: Float64Array;
}

const STATE = record<State>({ areWhole: flag, mayBeUnsigned: flag, modulus: number, last: float64s(3) });
const MODULI = [8, 10, 12, 13, 14, 16, 32].map((bits) => 2 ** bits);

/** Notices counts that were printed without their sign, so that -1 reads 65535. */
export class RawCounts extends Stateful<State> {
  constructor() {
    super(
      { areWhole: true, mayBeUnsigned: true, modulus: 0, last: new Float64Array(3).fill(Number.NaN) },
      STATE,
    );
  }

  get areWhole(): boolean {
    return this.state.areWhole;
  }

  get modulus(): number {
    return this.state.modulus;
  }

  observe(x: number, y: number, z: number): void {
    const { state } = this;
    if (!state.areWhole) return;
    state.areWhole = Number.isInteger(x) && Number.isInteger(y) && Number.isInteger(z);
    state.mayBeUnsigned &&= state.areWhole && Math.min(x, y, z) >= 0;
    if (!state.mayBeUnsigned) state.modulus = 0;
    else if (state.modulus === 0) state.modulus = this.modulusShownBy([x, y, z]);
  }

  signed(value: number): number {
    const { modulus } = this.state;
    return modulus > 0 && value >= modulus / 2 ? value - modulus : value;
  }

  /** An axis that jumps from one end of the range to the other has passed zero. */
  private modulusShownBy(values: number[]): number {
    const { last } = this.state;
    const modulus = MODULI.find((size) => Math.max(...values) < size && !(Math.max(...last) >= size)) ?? 0;
    const wraps = values.some((value, axis) => Math.abs(value - last[axis]) > 0.95 * modulus);
    const isBlank = new Set(values).size === 1 || new Set(last).size === 1;
    last.set(values);
    // No unit has such counts for 1 g, and a converter that reads mid-scale at 0 g always has an axis near there.
    const isMidScale = values.some((value) => Math.abs(value / modulus - 0.5) < 0.16);
    const isTooLarge = modulus >= 2 ** 16 && Math.max(...values) > 0.66 * modulus;
    return !isBlank && !isMidScale && (wraps || isTooLarge) ? modulus : 0;
  }
}
