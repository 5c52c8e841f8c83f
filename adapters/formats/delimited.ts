import { quote } from '../../src/text.js';
import { looksLikeRow, type Separator, separatorOf, splitCells, toNumber, unquote } from './cells.js';
import type { Collector } from './collector.js';
import { type Columns, columnsFromHeader, columnsFromRows } from './columns.js';
import type { Format, FormatReader } from './format.js';
import { LineSplitter } from './lines.js';

/** With no header, so many rows are held back to see what their columns are. */
const ROWS_TO_JUDGE = 24;
const OTHER_SENSOR = /gyr|rad\/s|deg\/s|magnet/i;

interface Layout extends Columns {
  separator: Separator;
  /** A row with another number of cells was cut short or run together. */
  width: number;
}

/** Rows of numbers, with or without a header, after any banner. */
class DelimitedReader implements FormatReader {
  private readonly out: Collector;
  private readonly lines: LineSplitter;
  private layout: Layout | undefined;
  private header: string | undefined;
  /** The last line of text before the rows, if it was no header that we can use. */
  private banner: string | undefined;
  private held: string[] = [];

  constructor(out: Collector) {
    this.out = out;
    this.lines = new LineSplitter(out, (line) => this.readLine(line));
  }

  write(text: string): void {
    this.lines.write(text);
  }

  finishText(): void {
    this.lines.finish();
    const hasRows = this.layout !== undefined || this.held.length > 0;
    if (!hasRows && this.banner !== undefined) this.rejectLine(this.banner);
    if (this.held.length > 0 && this.held.every((line) => widthOf(line) === 3)) this.judge();
  }

  dropPartial(): void {
    this.lines.drop();
  }

  end(): void {
    if (this.held.length > 0) this.judge();
  }

  private readLine(line: string): void {
    if (this.layout && this.readRow(line, this.layout)) return;
    if (line.trim() === '' || line.startsWith('#')) {
      this.readHeader(line.slice(1));
    } else if (looksLikeRow(line) && !this.layout) {
      this.hold(line);
    } else if (!this.readHeader(line)) {
      if (this.layout || this.held.length > 0 || this.header !== undefined) this.rejectLine(line);
      else this.banner = line;
    }
  }

  /** A header may come again at any time, as when a board restarts. */
  private readHeader(line: string): boolean {
    if (!columnsFromHeader(splitCells(line, separatorOf(line)))) return false;
    this.end();
    this.header = line;
    this.banner = undefined;
    this.layout = undefined;
    return true;
  }

  private hold(line: string): void {
    this.held.push(line);
    const fitsHeader = this.header !== undefined && widthOf(this.header) === widthOf(line);
    if ((fitsHeader && this.held.length === 1) || this.held.length >= ROWS_TO_JUDGE) this.judge();
  }

  private judge(): void {
    const lines = this.held.splice(0);
    const widths = lines.map(widthOf);
    const votes = (width: number): number => widths.filter((other) => other === width).length;
    const [width] = widths.toSorted((a, b) => votes(b) - votes(a) || b - a);
    const typical = lines.filter((_, i) => widths[i] === width);
    const separator = separatorOf(typical[0]);
    const rows = typical.map((line) => splitCells(line, separator).map(toNumber));
    const columns = this.chooseColumns(rows, separator);
    if (typeof columns === 'string') {
      for (const _line of lines) this.out.reject('no-acceleration', columns);
      return;
    }
    this.layout = { ...columns, separator, width };
    for (const line of lines) this.readLine(line);
  }

  /** The columns, or why there are none. */
  private chooseColumns(rows: number[][], separator: Separator): Columns | string {
    const { header, banner } = this;
    const { length } = rows[0];
    if (header !== undefined) {
      const columns = columnsFromHeader(splitCells(header, separatorOf(header)));
      const fits = columns && Math.max(columns.time ?? 0, ...columns.axes) < length;
      if (fits && widthOf(header) >= length) return columns;
      return `The header ${quote(header)} has ${widthOf(header)} columns, but the rows have ${length}; make them agree.`;
    }
    if (banner !== undefined) {
      const isHeader = separator !== ' ' && splitCells(banner, separator).length === length;
      if (isHeader || (OTHER_SENSOR.test(banner) && /\bx\b/i.test(banner) && /\bz\b/i.test(banner))) {
        return `The header ${quote(banner)} names no accelerometer axes; call those columns x, y and z.`;
      }
    }
    const guess = columnsFromRows(rows);
    if (length > 1 + Math.max(...guess.axes)) {
      this.out.warn(
        'columns-assumed',
        `The rows have ${length} columns and no header, so the first are taken as ${guess.hints.columns}; if that is wrong, add a header.`,
      );
    }
    return guess;
  }

  private readRow(line: string, { separator, width, time, axes, device, hints }: Layout): boolean {
    const cells = splitCells(line, separator);
    if (cells.length !== width) return false;
    const t = time === undefined ? 0 : toNumber(cells[time]);
    const x = toNumber(cells[axes[0]]);
    const y = toNumber(cells[axes[1]]);
    const z = toNumber(cells[axes[2]]);
    if (Number.isNaN(t + x + y + z)) return false;
    if (device !== undefined && !this.out.device(unquote(cells[device]))) return true;
    this.out.reading(time === undefined ? Number.NaN : t, x, y, z, hints);
    return true;
  }

  private rejectLine(line: string): void {
    const expected = this.layout
      ? `${this.layout.width} cells with numbers for ${this.layout.hints.columns}`
      : 'rows such as 12.34,0.1,-0.2,1 or JSON such as {"t":12.34,"x":0.1,"y":-0.2,"z":1}';
    this.out.reject(
      'bad-line',
      `The line ${quote(line)} cannot be read and was skipped; expected ${expected}.`,
    );
  }
}

function widthOf(line: string): number {
  return splitCells(line, separatorOf(line)).length;
}

export const delimited: Format = {
  readsPreamble: true,
  evidenceIn(text: string): number {
    const lineEnd = /[\r\n]/g;
    let start = 0;
    for (let end = lineEnd.exec(text); end; end = lineEnd.exec(text)) {
      if (looksLikeRow(text.slice(start, end.index))) return start;
      start = end.index + 1;
    }
    return -1;
  },
  open: (out) => new DelimitedReader(out),
};
