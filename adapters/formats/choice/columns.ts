import { median } from '../../../src/helpers/numeric.js';
import { type Claim, firmClaims, weigh } from '../../../src/signal/standing.js';
import { guessUnit } from '../../../src/signal/units.js';
import { dateOrderIn } from '../date-order.js';
import { DateTimeReader, isDateTime } from '../date-times.js';
import { type DecimalMark, toNumber } from '../numbers.js';
import { zoneIn } from '../zones.js';
import { dateIndexFor } from './date-column.js';
import { type Cell, type Field, type RecordType, textOf } from './record-type.js';

/** With fewer records than this, only their names are believed. */
export const LEAST_EVIDENCE = 12;

const TIME_OF_DAY = /^\d\d?:\d\d?:/;

/** One field over the first records. */
export interface Column extends Field {
  index: number;
  /** Its name, or its position from 1. */
  title: string;
  texts: string[];
  /** Date-times are in seconds, and anything unreadable is NaN. */
  values: number[];
  kind: 'number' | 'date' | 'text' | 'empty';
  /** Set if it holds dates whose order is not plain. */
  dateOrder: Claim | undefined;
  /** Of the field that has the date, if this one has only the time of day. */
  dateIndex: number | undefined;
  /** As its name states it. */
  zone: string | undefined;
  hasNoZone: boolean;
}

export function numberIn(cell: Cell | undefined, mark: DecimalMark | undefined): number {
  return typeof cell === 'number' ? cell : toNumber(cell ?? '', mark);
}

export function timeIn(
  cells: readonly Cell[],
  { index, dateIndex }: Pick<Column, 'index' | 'dateIndex'>,
  mark: DecimalMark | undefined,
  dates: DateTimeReader,
): number {
  const cell = cells[index];
  if (typeof cell !== 'string' || !cell.includes(':')) return numberIn(cell, mark);
  return dateIndex === undefined ? dates.read(cell) : dates.readApart(textOf(cells[dateIndex]), cell);
}

export function columnsOf(
  { fields, mark, stated }: RecordType,
  rows: readonly Cell[][],
  givenOrder: string | undefined,
): Column[] {
  const names = fields.map(({ name }) => name);
  return fields.map((field, index) => {
    const texts = rows.map((row) => textOf(row[index]));
    const clock = texts.find((text) => text.includes(':'));
    const dateIndex = TIME_OF_DAY.test(clock ?? '') ? dateIndexFor(field.name, names) : undefined;
    const header = `${field.name} ${dateIndex === undefined ? '' : names[dateIndex]}`;
    const zone = clock === undefined ? undefined : zoneIn(header);
    const read = (dates: DateTimeReader): number[] =>
      rows.map((row) => timeIn(row, { index, dateIndex }, mark, dates));
    const firm = weigh(firmClaims('--date-order', givenOrder, dateOrderIn(header) ?? stated.dateOrder));
    const scout = new DateTimeReader(firm, zone);
    const scouted = read(scout);
    const dateOrder = scout.order.isNeeded ? scout.order.claim : undefined;
    // A later date may have shown how the first is to be read.
    const values = dateOrder ? read(new DateTimeReader(dateOrder, zone)) : scouted;
    const title = field.name.slice(0, 100) || `${index + 1}`;
    return {
      ...field,
      index,
      title,
      texts,
      values,
      kind: kindOf(texts, values),
      dateOrder,
      dateIndex,
      zone,
      hasNoZone: scout.hasNoZone,
    };
  });
}

function kindOf(texts: string[], values: number[]): Column['kind'] {
  const filled = texts.filter(Boolean);
  if (filled.length === 0) return 'empty';
  if (values.filter(Number.isFinite).length <= filled.length / 2) return 'text';
  return isDateTime(texts[values.findIndex(Number.isFinite)]) ? 'date' : 'number';
}

/** The same columns over only some of the records. */
export function narrowed(columns: readonly Column[], isKept: (row: number) => boolean): Column[] {
  const kept = <Item>(items: Item[]): Item[] => items.filter((_, row) => isKept(row));
  return columns.map((column) => ({ ...column, texts: kept(column.texts), values: kept(column.values) }));
}

export function stepsOf(values: readonly number[]): number[] {
  const known = values.filter(Number.isFinite);
  return known.slice(1).map((value, i) => value - known[i]);
}

export function shareOf<Item>(items: readonly Item[], test: (item: Item) => boolean): number {
  return items.filter(test).length / items.length;
}

export function isWhole({ values }: Column): boolean {
  return values.every((value) => Number.isInteger(value) || Number.isNaN(value));
}

export function isConstant({ texts }: Column): boolean {
  return new Set(texts.filter(Boolean)).size <= 1;
}

/** The records in which all of the columns have a number. */
export function vectorsOf(columns: readonly Column[]): number[][] {
  const rows = columns[0].values.map((_, row) => columns.map(({ values }) => values[row]));
  return rows.filter((vector) => vector.every(Number.isFinite));
}

export function showsGravity(axes: readonly Column[]): boolean {
  const vectors = vectorsOf(axes);
  if (vectors.length === 0) return false;
  const [x, y, z] = [0, 1, 2].map((axis) => vectors.map((vector) => vector[axis]));
  const { evidence, size } = guessUnit(x, y, z);
  // The earth's magnetic field in µT would pass for the smallest counts.
  return size < 30 || size > 200 ? evidence !== 'none' : false;
}

/** Whether a vector turns while its length stays the same, as a quaternion or an estimate of gravity does. No measurement is so exact. */
export function onlyTurns(columns: readonly Column[]): boolean {
  const vectors = vectorsOf(columns);
  if (vectors.length < LEAST_EVIDENCE) return false;
  const lengths = vectors.map((vector) => Math.hypot(...vector));
  const turn = Math.max(...vectors.map((vector) => Math.hypot(...vector.map((v, i) => v - vectors[0][i]))));
  const wobble = Math.max(...lengths) - Math.min(...lengths);
  return wobble < median(lengths) / 1000 && turn > 30 * wobble;
}
