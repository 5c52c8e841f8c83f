import type { FormatHints } from '../../src/signal/reading.js';
import { unitName } from '../../src/signal/units.js';
import { unquote } from './cells.js';

/** Which cells of a row hold what. */
export interface Columns {
  time: number | undefined;
  axes: number[];
  /** It names the stream of each row. */
  device?: number;
  hints: FormatHints;
}

const TIME_NAME = /^(t|ts|time|timestamp|stamp|elapsed|seconds?|secs?|millis|micros|ms|us|ns)(s|ms|us|ns)?$/;
const TIME_UNITS = new Map([
  ...['s', 'ms', 'us', 'ns'].map((unit): [string, string] => [unit, unit]),
  ['seconds', 's'],
  ['millis', 'ms'],
  ['micros', 'us'],
  ['µs', 'us'],
]);
const ACCELERATION = '(a|acc|accel|acceleration|accelerometer)';

interface Heading {
  text: string;
  /** In lower case, with only letters and digits. */
  name: string;
  /** What stood in brackets. */
  unit: string | undefined;
}

function toHeading(cell: string): Heading {
  const text = unquote(cell).slice(0, 100);
  const [, name, unit] = /^(.*?)(?:[([](.*)[)\]])?$/s.exec(text) ?? [];
  return { text, name: name.toLowerCase().replace(/[^\p{L}\d]/gu, ''), unit: unit?.trim() || undefined };
}

/** The columns that a header names, or undefined if it names no three axes of acceleration. */
export function columnsFromHeader(cells: string[]): Columns | undefined {
  const headings = cells.map(toHeading);
  const findAxes = (pattern: (axis: string) => string): number[] | undefined => {
    const found = ['x', 'y', 'z'].map((axis) => {
      const name = new RegExp(`^(${pattern(axis)})$`);
      return headings.findIndex((cell) => name.test(cell.name) && (!cell.unit || unitName(cell.unit)));
    });
    return found.includes(-1) ? undefined : found;
  };
  const axes =
    findAxes((axis) => `${ACCELERATION}${axis}|${axis}${ACCELERATION}`) ?? findAxes((axis) => axis);
  if (!axes) return undefined;

  const timeIndex = headings.findIndex(({ name }) => TIME_NAME.test(name));
  const time = timeIndex < 0 ? undefined : timeIndex;
  const used = time === undefined ? axes : [time, ...axes];
  const hints = {
    format: 'delimited',
    columns: used.map((index) => headings[index].text).join(),
    unit: unitName(headings[axes[0]].unit ?? ''),
    timeUnit: time === undefined ? undefined : timeUnitOf(headings[time]),
  };
  const device = headings.findIndex(({ name }) => ['stream', 'device', 'deviceid'].includes(name));
  return { time, axes, device: device < 0 ? undefined : device, hints };
}

function timeUnitOf({ name, unit }: Heading): string | undefined {
  const suffix = /^(?:t|time|timestamp)(ms|us|ns)$/.exec(name)?.[1];
  return TIME_UNITS.get(unit?.toLowerCase() ?? suffix ?? name);
}

/** With no header, the first column is the time if it hardly ever falls, and the next three are the axes. */
export function columnsFromRows(rows: number[][]): Columns {
  const steps = rows.slice(1).map((row, i) => row[0] - rows[i][0]);
  const falls = steps.filter((step) => step < 0).length;
  const rises = steps.filter((step) => step > 0).length;
  // A resting sensor's x may stand still as well, but it is not huge, and six columns are two sensors.
  const { length } = rows[0];
  const advances = rises > steps.length / 2 || (length !== 6 && Math.abs(rows[0][0]) > 2 ** 15);
  const hasTime = length > 3 && falls <= steps.length / 8 && (advances || (length === 4 && falls === 0));
  return hasTime
    ? { time: 0, axes: [1, 2, 3], hints: { format: 'delimited', columns: 't,x,y,z' } }
    : { time: undefined, axes: [0, 1, 2], hints: { format: 'delimited', columns: 'x,y,z' } };
}
