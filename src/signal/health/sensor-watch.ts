import type { InputCode } from '../../messages/codes.js';
import { SENSOR_FAULTS, type SensorFault } from '../../messages/samples.js';
import { flag, float64s, list, natural, number, oneOf, optional, record } from '../../state/shape.js';
import { Stateful } from '../../state/stateful.js';
import type { BreakKind, TimedSink } from '../clock.js';
import type { GridSink } from '../resampler.js';

interface State {
  /** Over the present second: its samples, the sums of x, y, z and the magnitude, and each axis's least and greatest value. */
  count: number;
  sums: Float64Array;
  lows: Float64Array;
  highs: Float64Array;
  hasSeenGravity: boolean;
  /** Seconds in a row of each symptom. */
  frozen: number;
  misfit: number;
  stuck: Float64Array;
  /** Gravity in the first rest, and the still seconds in a row. An older state has neither. */
  firstRest?: number[];
  still?: number;
  /** Seconds in a row with no change at all. */
  unchanged?: number;
  fault?: SensorFault;
}

const STATE = record<State>({
  count: natural,
  sums: float64s(4),
  lows: float64s(3),
  highs: float64s(3),
  hasSeenGravity: flag,
  frozen: natural,
  misfit: number,
  stuck: float64s(3),
  firstRest: optional(list(number)),
  still: optional(natural),
  unchanged: optional(natural),
  fault: optional(oneOf(...SENSOR_FAULTS)),
});

/** In g. Resampling a constant leaves only rounding errors, and no sensor's last digit is so small. */
const STILL = 1e-7;
const MOVING = 0.15;
/** Gravity's length differs by less than this share between the postures of a sound sensor. So many radians make a turn. */
const POSTURES = { length: 0.15, turn: 0.05 };
/** Seconds that a symptom must last. A sensor that is starting up sends zeros for a while. */
const PATIENCE = { frozen: 2, asleep: 10, stuck: 3, misfit: 3, still: 3, unchanged: 3 };
/** What gravity shrinks to where g is taken for m/s² or mg, or the range is not the one that was meant. */
const MISTAKEN = [1 / 2, 1 / 4, 1 / 8, 1 / 9.81, 1 / 16, 1 / 1000];

function emptySecond(): Pick<State, 'count' | 'sums' | 'lows' | 'highs'> {
  return {
    count: 0,
    sums: new Float64Array(4),
    lows: new Float64Array(3).fill(Number.POSITIVE_INFINITY),
    highs: new Float64Array(3).fill(Number.NEGATIVE_INFINITY),
  };
}

/** Looks at each second of samples in g for the signs of a sick sensor, or of a wrong unit. It changes none of them. */
export class SensorWatch extends Stateful<State> implements GridSink {
  private readonly perSecond: number;

  /** A unit that was only a guess has been doubted already. */
  constructor(
    private readonly sink: GridSink & Pick<TimedSink, 'warn'> & { closeBlock(): void },
    rate: number,
    private readonly isUnitGuessed: () => boolean,
  ) {
    super(
      { ...emptySecond(), hasSeenGravity: false, frozen: 0, misfit: 0, stuck: new Float64Array(3) },
      STATE,
    );
    this.perSecond = Math.max(10, Math.round(rate));
  }

  get fault(): SensorFault | undefined {
    return this.state.fault;
  }

  sample(t: number, x: number, y: number, z: number): void {
    this.sink.sample(t, x, y, z);
    this.add(0, x);
    this.add(1, y);
    this.add(2, z);
    this.state.sums[3] += Math.sqrt(x * x + y * y + z * z);
    if (++this.state.count >= this.perSecond) this.judgeSecond();
  }

  interrupt(kind: BreakKind): void {
    if (kind === 'restart') this.state.firstRest = undefined;
    this.sink.interrupt(kind);
  }

  warn(code: InputCode, message: string): void {
    this.sink.warn(code, message);
  }

  private judgeSecond(): void {
    const { sums, lows, highs, count } = this.state;
    const ranges = [0, 1, 2].map((axis) => highs[axis] - lows[axis]);
    const gravity = Math.hypot(sums[0], sums[1], sums[2]) / count;
    const isSteady = gravity > (0.9 * sums[3]) / count;
    const isFrozen = this.checkFrozen(ranges, gravity);
    this.state.unchanged = Math.max(...ranges) < STILL ? (this.state.unchanged ?? 0) + 1 : 0;
    this.checkAxes(ranges);
    this.checkGravity(isSteady && !isFrozen && !this.isUnitGuessed() ? gravity : undefined);
    const isStill = !isFrozen && Math.max(...ranges) < MOVING && gravity > 0.5 && !this.isUnitGuessed();
    this.state.still = isStill ? (this.state.still ?? 0) + 1 : 0;
    if (this.state.still >= PATIENCE.still) this.checkTurn([0, 1, 2].map((axis) => sums[axis] / count));
    const fault = this.presentFault();
    // The samples so far go out with what held for them.
    if (fault !== this.state.fault) this.sink.closeBlock();
    Object.assign(this.state, emptySecond(), { fault });
  }

  private presentFault(): SensorFault | undefined {
    const { frozen, unchanged = 0, stuck } = this.state;
    if (frozen >= PATIENCE.frozen) return 'sensor-frozen';
    if (unchanged >= PATIENCE.unchanged) return 'unchanging';
    return stuck.some((seconds) => seconds >= PATIENCE.stuck) ? 'axis-stuck' : undefined;
  }

  private add(axis: number, value: number): void {
    const { sums, lows, highs } = this.state;
    sums[axis] += value;
    if (value < lows[axis]) lows[axis] = value;
    if (value > highs[axis]) highs[axis] = value;
  }

  /** A sensor at rest may well repeat itself, but then it reads 1 g. */
  private checkFrozen(ranges: number[], size: number): boolean {
    const { state } = this;
    const isFrozen = Math.max(...ranges) < STILL && Math.abs(size - 1) > 0.3;
    state.frozen = isFrozen ? state.frozen + 1 : 0;
    const mayBeAtRest = size < 0.3 && !state.hasSeenGravity;
    if (state.frozen >= (mayBeAtRest ? PATIENCE.asleep : PATIENCE.frozen))
      this.warn(
        'sensor-frozen',
        `All three axes repeat one reading of ${size.toFixed(2)} g, which a working sensor does not; check its wires, and that the sketch wakes it.`,
      );
    return isFrozen;
  }

  private checkAxes(ranges: number[]): void {
    const { stuck } = this.state;
    const moving = ranges.filter((range) => range > MOVING).length;
    ranges.forEach((range, axis) => {
      if (range >= STILL) stuck[axis] = 0;
      else if (moving === 2 && ++stuck[axis] >= PATIENCE.stuck)
        this.warn(
          'axis-stuck',
          `The ${'xyz'[axis]} axis stands still while the others move; the sensor may be broken, or that column is no axis (--columns).`,
        );
    });
  }

  /** Gravity keeps its length as the sensor turns, unless the axes do not read 0 at 0 g. */
  private checkTurn(gravity: number[]): void {
    const first = (this.state.firstRest ??= gravity);
    const [before, now] = [Math.hypot(...first), Math.hypot(...gravity)];
    const turn = Math.hypot(...gravity.map((value, axis) => value / now - first[axis] / before));
    if (turn < POSTURES.turn || Math.abs(Math.log(now / before)) < POSTURES.length) return;
    this.warn(
      'unit-doubted',
      `Gravity measures ${before.toFixed(2)} g in one posture and ${now.toFixed(2)} g in another, so the axes do not read 0 at 0 g. Check --offset and --unit.`,
    );
  }

  /** `gravity` is undefined where it cannot be judged. A signal with gravity taken out is small, and keeps no direction. */
  private checkGravity(gravity: number | undefined): void {
    const { state } = this;
    const isNear = (size: number): boolean => Math.abs(Math.log((gravity ?? 0) / size)) < 0.15;
    state.hasSeenGravity ||= isNear(1);
    const isTooSmall = (size: number): boolean =>
      size < 0.62 && (state.hasSeenGravity || MISTAKEN.some(isNear));
    state.misfit = gravity !== undefined && (gravity > 1.7 || isTooSmall(gravity)) ? state.misfit + 1 : 0;
    if (state.misfit < PATIENCE.misfit) return;
    const cause = state.hasSeenGravity
      ? "it was 1 g before, so the sensor's range or unit may have changed"
      : 'the unit may be wrong';
    this.warn(
      'unit-doubted',
      `Gravity measures ${gravity?.toPrecision(2)} g: ${cause}. Check --unit and --offset.`,
    );
  }
}
