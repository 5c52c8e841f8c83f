import { roundTo } from '../helpers/numeric.js';
import { badSetting, type Notice } from '../messages/errors.js';
import type { Stamped } from '../signal/sequencer.js';
import { UNKNOWN_ERROR, widthFor } from './lead-blend.js';
import { Opening, type Scales, secondsOf } from './opening.js';
import { type PredictorOptions, type PredictorSettings, resolvePredictorOptions } from './options.js';
import { Order } from './order.js';
import { LARGEST_VALUE, Track } from './track.js';
import type { Vector } from './trail.js';

export interface Axes {
  x: number;
  y: number;
  z: number;
}

/** In the unit of the readings. */
export interface PredictedValue extends Axes {
  /** The band that should hold the share `level` of the true values. */
  lower: Axes;
  upper: Axes;
  /** The time is too far from the readings, so this is the nearest value that it can stand behind. */
  isStale: boolean;
}

export interface PredictorStatus {
  /** Readings that were dropped: those with a number that is not finite, and those that came late or twice. */
  bad: number;
  late: number;
  /** Readings that never came, as judged by the holes that it has filled. */
  missing: number;
  /** As given or detected, and the readings a second. Null before the first reading. */
  unit: string | null;
  timeUnit: string | null;
  rate: number | null;
  /** Of the primer, of a unit that had to be guessed, and of a model that has failed. */
  warnings: Notice[];
}

export interface Predictor {
  push(reading: Axes & { t: number }): void;
  /** The value at a time on the readings' clock. Before the first reading it is zero, and stale. */
  at(time: number): PredictedValue;
  status(): PredictorStatus;
}

const LARGEST_STAMP = 1e19;

function predicted(
  [x, y, z]: readonly number[],
  widths: readonly number[],
  isStale: boolean,
): PredictedValue {
  const edge = (side: number): Axes => ({
    x: x + side * widths[0],
    y: y + side * widths[1],
    z: z + side * widths[2],
  });
  return { x, y, z, lower: edge(-1), upper: edge(1), isStale };
}

function isWithin(value: unknown, limit: number): boolean {
  return typeof value === 'number' && Math.abs(value) < limit;
}

/** The caller's side of a track: its units and its clock, and readings that are bad or out of order. */
class SensorPredictor {
  private readonly lost = { bad: 0, late: 0 };
  private readonly countLate = (count: number): void => {
    this.lost.late += count;
  };
  private readonly warnings: Notice[];
  private readonly track: Track;
  private readonly opening: Opening;
  /** Undefined during the opening. */
  private running: { scales: Scales; order: Order } | undefined;
  /** The last that the track was given, in seconds and in the caller's unit. */
  private newest: Stamped = [0, 0, 0, 0];

  constructor(private readonly settings: PredictorSettings) {
    const { primer, rate } = settings;
    this.warnings = [...(primer?.warnings ?? [])];
    this.track = new Track(settings, rate, (warning) => void this.warnings.push(warning));
    if (primer) this.track.prime(primer);
    this.opening = new Opening(settings, this.countLate);
  }

  readonly push = (given: Axes & { t: number }): void => {
    // Plain JavaScript can pass anything.
    const { t, x, y, z } = given ?? {};
    if (!isWithin(t, LARGEST_STAMP) || ![x, y, z].every((value) => isWithin(value, LARGEST_VALUE))) {
      this.lost.bad++;
      return;
    }
    if (this.running) {
      const { order, scales } = this.running;
      order.push([secondsOf(t, scales), x, y, z]);
      return;
    }
    this.opening.push([t, x, y, z]);
    if (this.opening.isComplete) this.begin(this.opening.scales());
  };

  readonly at = (time: number): PredictedValue => {
    if (!Number.isFinite(time))
      throw badSetting(
        `at needs a time on the readings' clock, as a finite number, and got ${String(time)}.`,
      );
    const scales = this.scalesSoFar();
    if (!scales) return predicted([0, 0, 0], [0, 0, 0], true);
    const t = secondsOf(time, scales);
    if (!this.running) return this.holding(this.opening.readings.at(-1) as Stamped, t, scales);

    // A reading after a jump in time is believed only once others follow it, but it is all there is to go by.
    const { unconfirmed } = this.running.order;
    const { newest, track } = this;
    const isNearer = unconfirmed && Math.abs(t - unconfirmed[0]) < Math.abs(t - newest[0]);
    const base = isNearer ? unconfirmed : newest;
    const [baseTime, ...axes] = base;
    const { value, widths, isStale } = track.at(t);
    if (isNearer && (isStale || baseTime < newest[0])) return this.holding(base, t - baseTime, scales);

    const { perG } = scales;
    const atBase = track.at(baseTime).value;
    // Adding the change keeps a held reading exact to its last digit.
    const inUnit = axes.map((last, axis) => last + (value[axis] - atBase[axis]) * perG);
    return predicted(
      inUnit,
      widths.map((width) => width * perG),
      isStale,
    );
  };

  readonly status = (): PredictorStatus => {
    const scales = this.scalesSoFar();
    const period = this.running ? this.track.period : scales?.period;
    return {
      ...this.lost,
      missing: this.track.missing,
      unit: scales?.unit ?? null,
      timeUnit: scales?.timeUnit ?? null,
      rate: period ? roundTo(1 / period, 10) : null,
      warnings: [...this.warnings],
    };
  };

  private scalesSoFar(): Scales | undefined {
    return this.running?.scales ?? (this.opening.readings.length > 0 ? this.opening.scales() : undefined);
  }

  private begin(scales: Scales): void {
    const { track } = this;
    const reading = (own: Stamped): void => {
      const [t, ...axes] = own;
      this.newest = own;
      track.push({ t, value: axes.map((value) => value / scales.perG) as Vector });
    };
    const order = new Order(
      { reading, restart: () => track.interrupt(), late: this.countLate },
      scales.period,
    );
    this.running = { scales, order };
    track.period = scales.period;
    if (scales.isUnitAssumed) {
      const message = `Gravity does not show in the first readings, so they are taken as ${scales.unit}; give the option unit.`;
      this.warnings.push({ code: 'unit-assumed', message });
    }
    for (const [stamp, x, y, z] of this.opening.readings) order.push([secondsOf(stamp, scales), x, y, z]);
  }

  private holding([, ...axes]: Stamped, lead: number, { perG }: Scales): PredictedValue {
    const { level, horizon } = this.settings;
    const width = perG * widthFor(level, UNKNOWN_ERROR);
    return predicted(axes, [width, width, width], Math.abs(lead) > horizon);
  }
}

/**
 * Makes a predictor for one sensor: push its readings, and ask for the value at any time, in their own unit and on
 * their own clock. It gives the last reading until a forecast has proved better.
 *
 * ```ts
 * const predictor = createPredictor({ unit: 'm/s2', timeUnit: 'ms' });
 * predictor.push({ t: event.timeStamp, x, y, z });
 * const { x, y, z, lower, upper } = predictor.at(event.timeStamp + 80);
 * ```
 *
 * @throws KinecastError at once, if an option is wrong.
 */
export function createPredictor(options: PredictorOptions = {}): Predictor {
  const { push, at, status } = new SensorPredictor(resolvePredictorOptions(options));
  return { push, at, status };
}
