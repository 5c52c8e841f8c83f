import type { FormatHints } from '../../../src/signal/reading.js';
import { quote } from '../../../src/text.js';
import { isDateTime } from '../date-times.js';
import { axisSets, bestTime, isDeviceName, isTagName, meaningOf, RANK } from '../names.js';
import { type DecimalMark, isNumber, toNumber } from '../numbers.js';

/** Which cells of a row hold what. */
export interface Columns {
  time: number | undefined;
  axes: number[];
  /** They name the stream of each row, and the sensor that it is from. */
  device?: number;
  tag?: number;
  hints: FormatHints;
  /** Nothing says what sensor the axes are from. */
  isUnnamed: boolean;
  /** What was guessed, if a person should hear of it. */
  doubt?: string;
}

function indexWhere(cells: readonly string[], test: (cell: string) => boolean): number | undefined {
  const index = cells.findIndex(test);
  return index < 0 ? undefined : index;
}

function describe(header: readonly string[], time: number | undefined, axes: number[]): Columns {
  const meaning = meaningOf(header[axes[0]] ?? '');
  const used = time === undefined ? axes : [time, ...axes];
  const hints = {
    format: 'delimited',
    columns: used.map((index) => header[index]?.slice(0, 100) || `${index + 1}`).join(),
    unit: meaning.unit,
    timeUnit: time === undefined ? undefined : meaningOf(header[time] ?? '').timeUnit,
  };
  const isUnnamed = meaning.rank === RANK.unnamed && meaning.unit === undefined;
  return {
    time,
    axes,
    device: indexWhere(header, isDeviceName),
    tag: indexWhere(header, isTagName),
    hints,
    isUnnamed,
  };
}

/** The columns that a header names, or undefined if it names no three axes of acceleration. */
export function columnsFromHeader(header: readonly string[]): Columns | undefined {
  if (header.filter(isNumber).length >= 3) return undefined;
  const meanings = header.map(meaningOf);
  const [axes, rival] = axisSets(meanings);
  if (!axes) return undefined;
  const columns = describe(header, bestTime(meanings), axes);
  if (rival && meanings[rival[0]].rank === meanings[axes[0]].rank) {
    columns.doubt = `The header names several sensors, so ${columns.hints.columns} are read; choose others with --columns.`;
  }
  // Sensor Logger's files are in m/s², but for one on iOS that is in g, and there gravity shows it.
  if (header.includes('seconds_elapsed'))
    Object.assign(columns.hints, { format: 'Sensor Logger', likelyUnit: 'm/s2' });
  return columns;
}

/** The columns that the user chose by name or by position from 1, or why they cannot be had. */
export function columnsAsChosen(
  chosen: readonly string[],
  header: readonly string[],
  width: number,
): Columns | string {
  const simplify = (name: string): string => name.toLowerCase().trim();
  const indices = chosen.map(
    (name) =>
      indexWhere(header, (cell) => simplify(cell) === simplify(name)) ??
      indexWhere(header, (cell) => simplify(cell.replace(/[([].*/, '')) === simplify(name)) ??
      Number(name) - 1,
  );
  const missing = indices.findIndex((index) => !(Number.isInteger(index) && index >= 0 && index < width));
  if (missing >= 0) {
    const names = header.length > 0 ? `a name from ${quote(header.join(), 200)}, or ` : '';
    return `There is no column ${quote(chosen[missing])}; give --columns ${names}a position from 1 to ${width}.`;
  }
  return {
    ...describe(header, indices.length === 4 ? indices[0] : undefined, indices.slice(-3)),
    isUnnamed: false,
  };
}

/** Whether a column hardly ever falls, and either rises or is too large to be an axis. */
function couldBeTime(values: number[], mayStandStill: boolean): boolean {
  const steps = values.slice(1).map((value, i) => value - values[i]);
  const falls = steps.filter((step) => step < 0).length;
  const rises = steps.filter((step) => step > 0).length;
  return (
    falls <= steps.length / 8 &&
    (rises > steps.length / 2 || Math.abs(values[0]) > 2 ** 15 || (mayStandStill && falls === 0))
  );
}

/** With no header: the time is a column of dates, or one before the axes that keeps rising. The axes follow it. */
export function columnsFromRows(rows: readonly string[][], mark: DecimalMark): Columns | undefined {
  const isMostly = (index: number, test: (cell: string) => boolean): boolean =>
    rows.filter((row) => test(row[index] ?? '')).length > rows.length / 2;
  const indices = rows[0].map((_, index) => index);
  const numeric = indices.filter((index) => isMostly(index, isNumber));
  const valuesOf = (index: number): number[] => rows.map((row) => toNumber(row[index] ?? '', mark));
  // A row number or a device's number may stand before the time, so the last that fits is taken.
  const leading = numeric.slice(0, Math.max(0, Math.min(2, numeric.length - 3)));
  const isTime = (index: number, place: number): boolean =>
    couldBeTime(valuesOf(index), numeric.length === 4) &&
    (place === 0 ||
      (valuesOf(leading[0]).every(Number.isInteger) && rows.length > 8 && isCounter(valuesOf(leading[0]))));
  const dated = indices.find((index) => isMostly(index, isDateTime));
  const time = dated ?? leading.findLast(isTime);
  const axes = numeric
    .filter((index) => dated !== undefined || time === undefined || index > time)
    .slice(0, 3);
  if (axes.length < 3) return undefined;
  const columns = describe([], time, axes);
  columns.tag = indices.find((index) => isMostly(index, (cell) => /^\p{L}{2}/u.test(cell)));
  if (numeric.length > (time === undefined || dated !== undefined ? 3 : 4)) {
    const what = time === undefined ? 'x,y,z' : 't,x,y,z';
    columns.doubt = `The rows have no header, so columns ${columns.hints.columns} are taken as ${what}; if that is wrong, give --columns.`;
  }
  return columns;
}

/** Whether whole numbers stand still or count up by one. */
function isCounter(values: number[]): boolean {
  return values.every((value, i) => i === 0 || value === values[i - 1] || value === values[i - 1] + 1);
}
