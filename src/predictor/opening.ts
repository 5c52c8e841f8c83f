import { median } from '../helpers/numeric.js';
import type { Stamped } from '../signal/sequencer.js';
import { SECONDS_PER_TICK, unitOfStamps } from '../signal/time-unit.js';
import { guessUnit, perG } from '../signal/units.js';
import type { PredictorSettings } from './options.js';

/** How the caller's numbers become seconds and g. */
export interface Scales {
  unit: string;
  isUnitAssumed: boolean;
  timeUnit: string;
  perG: number;
  /** In seconds. */
  tick: number;
  period: number;
  /** The stamp of time 0. Counting from here keeps the digits of a date. */
  origin: number;
}

export function secondsOf(stamp: number, { origin, tick }: Scales): number {
  return (stamp - origin) * tick;
}

/** Enough for a median step that a few odd ones do not move. */
const READINGS_TO_JUDGE = 8;
const USUAL_PERIOD = 0.01;

/** The first few readings, which show the sender's pace, and its units where those are not given. */
export class Opening {
  readonly readings: Stamped[] = [];
  private lateInARow = 0;

  constructor(
    private readonly stated: Pick<PredictorSettings, 'unit' | 'timeUnit' | 'primer'>,
    private readonly onLate: (count: number) => void,
  ) {}

  get isComplete(): boolean {
    return this.readings.length >= READINGS_TO_JUDGE;
  }

  push(reading: Stamped): void {
    const { readings } = this;
    const newest = readings.at(-1)?.[0] ?? Number.NEGATIVE_INFINITY;
    this.lateInARow = reading[0] > newest ? 0 : this.lateInARow + 1;
    if (this.lateInARow > 0 && this.lateInARow < READINGS_TO_JUDGE) return this.onLate(1);
    // After so many, it is the earlier readings whose stamps were wrong.
    if (this.lateInARow > 0) this.onLate(readings.splice(0).length);
    readings.push(reading);
  }

  /** As far as the readings so far show them. There must be one. */
  scales(): Scales {
    const { readings, stated } = this;
    const [stamps, x, y, z] = [0, 1, 2, 3].map((column) => readings.map((reading) => reading[column]));
    const spacing =
      stamps.length > 1 ? median(stamps.slice(1).map((stamp, i) => stamp - stamps[i])) : undefined;
    const guess = guessUnit(x, y, z);
    const isUnitAssumed = stated.unit === undefined && guess.evidence === 'none';
    const unit = stated.unit ?? (isUnitAssumed ? stated.primer?.unit : undefined) ?? guess.unit;
    const timeUnit = stated.timeUnit ?? (spacing === undefined ? 'ms' : unitOfStamps(spacing, stamps[0]));
    const tick = SECONDS_PER_TICK[timeUnit];
    const period = spacing === undefined ? USUAL_PERIOD : spacing * tick;
    return {
      unit,
      isUnitAssumed,
      timeUnit,
      perG: perG(unit),
      tick,
      period,
      origin: stamps[stamps.length - 1],
    };
  }
}
