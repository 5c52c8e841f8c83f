import type { History } from '../../signal/history.js';
import type { Part } from '../../state/checkpoint.js';
import { flag, float32s, list, number, optional, record, type Shape } from '../../state/shape.js';

/** A moment is measured this often. */
export const BLOCK_SECONDS = 0.5;
/** A moment whose loudest part has this many times the energy of its quietest holds a start, a stop or a knock. */
const UNSTEADY = 9;

/** How the sensor itself was during a moment. */
export interface Sensing {
  /** The mean reading, in g. */
  gravity: number[];
  /** Readings a second, at the lowest. */
  rate: number;
  /** It was measured across lost readings, which smears its spectrum. */
  isPatchy: boolean;
}

/** The last two seconds. */
export interface Moment {
  /** The logarithm of the RMS in each band of x, then of y, then of z. */
  levels: Float32Array;
  /** The RMS of all, in g. */
  vibration: number;
  isSteady: boolean;
  /** Only a meter that takes the sensor's own readings knows it. */
  sensing?: Sensing;
}

export const MOMENT: Shape<Moment> = record<Moment>({
  levels: float32s(),
  vibration: number,
  isSteady: flag,
  sensing: optional(record<Sensing>({ gravity: list(number, 3), rate: number, isPatchy: flag })),
});

/** Measures how much each axis vibrates in each band. */
export interface Meter extends Part {
  /** In Hz. Band `b` runs from edge `b` to the next. */
  readonly edges: readonly number[];
  /** In g. Vibration below this is hardly told from none, since a sensor's own noise drifts by as much. */
  readonly floor: number;
  /** Takes one of the sensor's own readings, in seconds and g. */
  read?(t: number, x: number, y: number, z: number): void;
  /** Takes the history's newest sample. At the end of each block it gives the moment, once it has heard enough. */
  observe(history: History): Moment | undefined;
  interrupt(): void;
  /** What it has heard so far goes into no further moment. */
  discard?(): void;
}

export function levelOf(meanSquare: number, floor: number): number {
  return Math.log(meanSquare + floor ** 2) / 2;
}

/** The RMS in g that a level stands for. */
export function rmsOf(level: number, floor: number): number {
  return Math.sqrt(Math.max(0, Math.exp(2 * level) - floor ** 2));
}

/** From the mean squares of a moment's parts. */
export function isSteady(meanSquares: readonly number[], floor: number): boolean {
  const energies = meanSquares.map((meanSquare) => meanSquare + (3 * floor) ** 2);
  return Math.max(...energies) < UNSTEADY * Math.min(...energies);
}
