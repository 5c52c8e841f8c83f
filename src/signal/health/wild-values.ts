import { float64s, list, natural, number, record } from '../../state/shape.js';
import { Stateful } from '../../state/stateful.js';
import { STAMPED, type Stamped } from '../sequencer.js';

export interface ReadingSink {
  reading(t: number, x: number, y: number, z: number): void;
  /** A reading that the sensor cannot have measured. */
  dropped(reading: Stamped): void;
}

interface State {
  /** The last reading that was believed, how many there have been, and their usual size and step. */
  last: Float64Array;
  count: number;
  size: number;
  step: number;
  /** Suspects, until the next reading tells whether the signal has really gone there. */
  held: Stamped[];
}

const STATE = record<State>({
  last: float64s(3),
  count: natural,
  size: number,
  step: number,
  held: list(STAMPED),
});

/** Readings over which the usual size and step are averaged, and how many it takes before those mean anything. */
const AVERAGED = 50;
const LEAST_SEEN = { blank: 2, jump: 8 };
/** More blank readings in a row than this are a sensor that is off, which is reported as frozen. */
const LONGEST_BLANK_RUN = 4;
/** Gravity keeps the usual step under this share of the usual size. Without it, the size says nothing of the unit. */
const STEADY = 1 / 4;
/** Jumps, in usual sizes. Ordinary movement makes the first, a heel strike up to the third, and no common sensor the last. */
const JUMP = { ordinary: 0.5, suspect: 1.5, beyondAFootfall: 7, beyondAnyRange: 25 };
/** In usual steps: a jump that noise never makes, how far calm neighbours lie apart, and the noise on one bit's worth. */
const STEPS = { suspect: 20, calm: 6, noise: 2 };
/** A real knock leaves the next reading off by more than this share of its jump, and a real fall to zero by more than that. */
const RINGING = { knock: 1 / 16, blank: 1 / 2 };

/** A failed read, or a message with no acceleration in it, gives the same number three times. */
function isBlank(x: number, y: number, z: number): boolean {
  return x === y && y === z;
}

/**
 * Drops lone readings that are far from both their neighbours, as from a flipped bit. A real knock shakes the other
 * axes, or rings on. Only a suspect waits for the next reading, and nothing here depends on the unit.
 */
export class WildValues extends Stateful<State> {
  constructor(private readonly sink: ReadingSink) {
    super({ last: new Float64Array(3), count: 0, size: 0, step: 0, held: [] }, STATE);
  }

  push(t: number, x: number, y: number, z: number): void {
    const { held } = this.state;
    if (held.length > 0 && this.staysHeld(t, x, y, z)) return;
    if (this.isSuspect(x, y, z)) held.push([t, x, y, z]);
    else this.accept(t, x, y, z);
  }

  release(): void {
    for (const reading of this.state.held.splice(0)) this.accept(...reading);
  }

  /** Judges the suspects by the reading after them. Returns true if that one joins them instead. */
  private staysHeld(t: number, x: number, y: number, z: number): boolean {
    const { held } = this.state;
    const isBlankAgain = isBlank(x, y, z) && x === held[0][1] && held.length < LONGEST_BLANK_RUN;
    if (isBlankAgain) held.push([t, x, y, z]);
    else if (this.isWild(held[0], this.distanceTo(x, y, z))) this.drop(x, y, z);
    else this.release();
    return isBlankAgain;
  }

  private distanceTo(x: number, y: number, z: number): number {
    const { last } = this.state;
    return Math.max(Math.abs(x - last[0]), Math.abs(y - last[1]), Math.abs(z - last[2]));
  }

  private isSuspect(x: number, y: number, z: number): boolean {
    const { count, size, step, last } = this.state;
    const jump = this.distanceTo(x, y, z);
    if (jump <= JUMP.ordinary * size) return false;
    const hasGravity = step < STEADY * size;
    const wasVaried = new Set([0, ...last]).size === 4;
    if (isBlank(x, y, z)) return hasGravity && count >= LEAST_SEEN.blank && wasVaried;
    const sizes = hasGravity ? JUMP.suspect : JUMP.beyondAnyRange;
    return count >= LEAST_SEEN.jump && jump > Math.max(STEPS.suspect * step, sizes * size);
  }

  /** `between` is how far the readings before and after the suspect are from one another. */
  private isWild([, x, y, z]: Stamped, between: number): boolean {
    const { last, size, step } = this.state;
    const [, second, jump] = [x, y, z]
      .map((value, axis) => Math.abs(value - last[axis]))
      .sort((a, b) => a - b);
    if (isBlank(x, y, z)) return between < RINGING.blank * jump;
    const calm = STEPS.calm * step + RINGING.knock * jump;
    if (between > calm) return false;
    // A heel strike can be as lone and as straight as this, so a small jump must be worth exactly one bit of a count.
    const isOneBit =
      [x, y, z].every(Number.isInteger) &&
      Math.abs(jump - 2 ** Math.round(Math.log2(jump))) <= between + STEPS.noise * step;
    return (
      jump > JUMP.beyondAnyRange * size ||
      (second <= calm && (isOneBit || jump > JUMP.beyondAFootfall * size))
    );
  }

  private drop(x: number, y: number, z: number): void {
    const { last, held } = this.state;
    for (const reading of held.splice(0)) {
      this.sink.dropped(reading);
      // Without a stamp, a reading's place in the row is its time, so the place must be kept.
      if (Number.isNaN(reading[0]))
        this.sink.reading(reading[0], (last[0] + x) / 2, (last[1] + y) / 2, (last[2] + z) / 2);
    }
  }

  private accept(t: number, x: number, y: number, z: number): void {
    const { state } = this;
    if (!isBlank(x, y, z)) {
      const share = 1 / Math.min(++state.count, AVERAGED);
      if (state.count > 1) state.step += share * (this.distanceTo(x, y, z) - state.step);
      state.size += share * (Math.max(Math.abs(x), Math.abs(y), Math.abs(z)) - state.size);
      state.last[0] = x;
      state.last[1] = y;
      state.last[2] = z;
    }
    this.sink.reading(t, x, y, z);
  }
}
