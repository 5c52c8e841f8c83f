import { quote } from '../../../src/text.js';
import type { Collector } from '../collector.js';
import { DateTimeReader, isDateTime } from '../date-times.js';
import type { ReadingContext } from '../format.js';
import { meaningOf, RANK } from '../names.js';
import { type DecimalMark, decimalMarkOf, toNumber } from '../numbers.js';
import { SensorChoice } from '../sensor-choice.js';
import { cellsOf, type Separator, separatorOf, splitCells, valuedWidth } from './cells.js';
import { type Columns, columnsAsChosen, columnsFromHeader, columnsFromRows } from './columns.js';
import type { Preamble } from './preamble.js';
import { readPlainRow } from './quick-row.js';

interface Shape {
  separator: Separator;
  mark: DecimalMark | undefined;
  /** A row with fewer or more cells was cut short or run together. */
  fewest: number;
  most: number;
}

/** How to read the rows of one table. */
export class Layout {
  readonly expects: string;
  private readonly out: Collector;
  private readonly columns: Columns;
  private readonly shape: Shape;
  private readonly values: Float64Array;
  private readonly dates = new DateTimeReader();
  private readonly sensors: SensorChoice;

  constructor(out: Collector, columns: Columns, shape: Shape) {
    this.out = out;
    this.columns = columns;
    this.shape = shape;
    this.values = new Float64Array(shape.most);
    this.sensors = new SensorChoice(out);
    this.expects = `${shape.fewest} cells, with numbers in ${columns.hints.columns}`;
  }

  /** Returns false if the line between the two positions is no row of this table. */
  read(text: string, from: number, to: number): boolean {
    const { values, shape } = this;
    const { time, axes, device, tag, hints } = this.columns;
    const isPlain = shape.mark === '.' && device === undefined && tag === undefined;
    if (!isPlain || readPlainRow(text, from, to, shape.separator.charCodeAt(0), values) < shape.fewest) {
      return this.readCells(splitCells(text.slice(from, to), shape.separator));
    }
    this.out.reading(
      time === undefined ? Number.NaN : values[time],
      values[axes[0]],
      values[axes[1]],
      values[axes[2]],
      hints,
    );
    return true;
  }

  end(): void {
    this.sensors.reportIfNone();
  }

  private readCells(cells: string[]): boolean {
    const { shape } = this;
    const { time, axes, device, tag, hints } = this.columns;
    if (cells.length < shape.fewest || cells.slice(shape.most).some((cell) => cell.trim() !== ''))
      return false;
    if (tag !== undefined && !this.sensors.acceptsTag(cells[tag] ?? '')) return true;
    const texts = axes.map((index) => cells[index]);
    // Where sensors share a table, a row may belong to another.
    if (texts.every((text) => text.trim() === '')) return true;
    shape.mark ??= decimalMarkOf(cells);
    const [x, y, z] = texts.map((text) => toNumber(text, shape.mark));
    const t = time === undefined ? 0 : this.timeOf(cells[time]);
    if (Number.isNaN(t + x + y + z)) return false;
    if (device === undefined || this.out.device(cells[device]?.trim())) {
      this.out.reading(time === undefined ? Number.NaN : t, x, y, z, hints);
    }
    return true;
  }

  private timeOf(cell: string): number {
    return cell.includes(':') ? this.dates.read(cell) : toNumber(cell, this.shape.mark);
  }
}

function commonest(values: number[]): number {
  const votes = (value: number): number => values.filter((other) => other === value).length;
  return values.toSorted((a, b) => votes(b) - votes(a) || b - a)[0];
}

/** Works out a table's layout from its first rows and what stood above them, or says why it has none. */
export function layoutOf(
  lines: string[],
  header: string[] | undefined,
  preamble: Preamble,
  context: ReadingContext,
  out: Collector,
): Layout | string {
  if (preamble.refusal && !context.columns) return preamble.refusal;
  const width = commonest(lines.map((line) => valuedWidth(cellsOf(line))));
  const typical = lines.filter((line) => valuedWidth(cellsOf(line)) === width);
  const rows = typical.map(cellsOf);
  const separator = separatorOf(typical[0]);
  const mark = decimalMarkOf(rows.flat());
  const names = namesFor(
    header ?? preamble.lastCells,
    width,
    rows[0].length,
    header !== undefined,
    separator,
  );
  const columns = chooseColumns(rows, names, width, mark ?? '.', context);
  if (typeof columns === 'string') return columns;
  if (columns.isUnnamed && context.otherSensor) {
    return `Its name says that this is no accelerometer (${context.otherSensor}); use the accelerometer's data, or insist with --columns.`;
  }
  if (columns.doubt) out.warn('columns-assumed', columns.doubt);
  const isDated = columns.time !== undefined && isDateTime(rows[0][columns.time] ?? '');
  const { format = columns.hints.format, unit, rate } = preamble.hints;
  const { hints } = columns;
  columns.hints = {
    ...hints,
    format,
    rate,
    unit: hints.unit ?? unit,
    timeUnit: isDated ? 's' : hints.timeUnit,
  };
  const fewest = Math.max(width, ...columns.axes.map((index) => index + 1), (columns.time ?? 0) + 1);
  return new Layout(out, columns, {
    separator,
    mark,
    fewest,
    most: Math.max(fewest, names.length, rows[0].length),
  });
}

/** The header's cells, or none if the line above the rows was only a banner. */
function namesFor(
  above: string[],
  valued: number,
  width: number,
  isHeader: boolean,
  separator: Separator,
): string[] {
  // R writes no name above its row numbers.
  if (isHeader) return above.length === valued - 1 ? ['', ...above] : above;
  const isOtherSensor =
    above.filter((cell) => meaningOf(cell).axis !== undefined && meaningOf(cell).rank === RANK.other)
      .length >= 3;
  const fits = above.length >= valued && above.length <= width + 1;
  return isOtherSensor ||
    (fits &&
      (separator !== ' ' ||
        (!/\s/.test(above.join('')) && above.some((cell) => meaningOf(cell).timeRank > 0))))
    ? above
    : [];
}

function chooseColumns(
  rows: string[][],
  names: string[],
  width: number,
  mark: DecimalMark,
  { columns }: ReadingContext,
): Columns | string {
  if (columns) return columnsAsChosen(columns, names, Math.max(width, names.length));
  if (names.length === 0) {
    if (rows[0][0] !== 'I' || width !== 8)
      return columnsFromRows(rows, mark) ?? 'The rows have fewer than three numbers for x, y and z.';
    const hints = { format: 'x-IMU3', columns: '2,6,7,8', unit: 'g', timeUnit: 'us' };
    return { time: 1, axes: [5, 6, 7], hints, isUnnamed: false };
  }
  const named = columnsFromHeader(names);
  if (!named)
    return `The header ${quote(names.join(), 120)} names no accelerometer axes; if it has some, choose them with --columns.`;
  if (names.length < width || Math.max(...named.axes) >= rows[0].length) {
    return `The header ${quote(names.join())} has ${names.length} columns, but the rows have ${width}; make them agree, or give --columns by position.`;
  }
  // A data frame's index of dates has no name.
  const dated = rows[0].findIndex(isDateTime);
  if (dated >= 0 && (named.time === undefined || !/\d/.test(rows[0][named.time]))) named.time = dated;
  named.tag ??= sensorColumnOf(rows[0]);
  return named;
}

function sensorColumnOf(row: string[]): number | undefined {
  const index = row.findIndex(
    (cell) => /^(acc|gyr|magn)/i.test(cell) && meaningOf(cell).rank !== RANK.unnamed,
  );
  return index < 0 ? undefined : index;
}
