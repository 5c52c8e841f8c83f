import { quote } from '../../../src/text.js';
import type { Collector } from '../collector.js';
import type { Format, FormatReader, ReadingContext } from '../format.js';
import { LineSplitter } from '../lines.js';
import { cellsOf, looksLikeRow, valuedWidth } from './cells.js';
import { columnsFromHeader } from './columns.js';
import { type Layout, layoutOf } from './layout.js';
import { bareUnit, isUnitRow, Preamble } from './preamble.js';

/** With no header, so many rows are held back to see what their columns are. */
const ROWS_TO_JUDGE = 24;
const COMMENT = /^\s*(#|%|\/\/)/;
/** x-IMU3 sends other messages between its inertial ones, each under one capital letter. */
const OTHER_MESSAGE = /^[A-HJ-Z],\d+,/;

/** Rows of numbers, with or without a header, after any title or banner. */
class DelimitedReader implements FormatReader {
  private readonly out: Collector;
  private readonly context: ReadingContext;
  private readonly lines: LineSplitter;
  private readonly preamble = new Preamble();
  private layout: Layout | undefined;
  private header: string[] | undefined;
  /** The last line before the rows, if it was no header that we can use. */
  private banner: string | undefined;
  private held: string[] = [];

  constructor(out: Collector, context: ReadingContext) {
    this.out = out;
    this.context = context;
    this.lines = new LineSplitter(out, (text, from, to) => {
      if (!this.layout?.read(text, from, to)) this.readOtherLine(text.slice(from, to));
    });
  }

  write(text: string): void {
    this.lines.write(text);
  }

  finish(): void {
    this.lines.finish();
    if (!this.layout && this.held.length === 0 && this.banner !== undefined) this.rejectLine(this.banner);
    const isPlain = this.held.every((line) => valuedWidth(cellsOf(line)) === 3);
    if (this.held.length > 0 && (isPlain || this.header || this.context.columns)) this.judge();
  }

  dropPartial(): void {
    this.lines.drop();
  }

  end(): void {
    if (this.held.length > 0) this.judge();
    this.layout?.end();
  }

  private readOtherLine(line: string): void {
    const isComment = COMMENT.test(line);
    const cells = cellsOf(line.replace(COMMENT, ''));
    if (cells.every((cell) => cell === '') && cells.length > 0) return;
    if (OTHER_MESSAGE.test(line) && !this.header) return;
    if (!isComment && !this.layout && looksLikeRow(cells)) this.hold(line, cells);
    else if (columnsFromHeader(cells)) this.readHeader(cells);
    else if (this.header && !this.layout && isUnitRow(cells))
      this.header = this.header.map((name, i) => (cells[i] ? `${name} (${bareUnit(cells[i])})` : name));
    else if (this.layout || this.held.length > 0) this.rejectUnless(isComment, line);
    else this.readPreamble(line, cells, isComment);
  }

  /** A header may come again at any time, as when a board restarts. */
  private readHeader(cells: string[]): void {
    // A few lines of numbers above a header are settings or calibration, not samples.
    this.held = [];
    this.header = this.preamble.qualified(cells);
    this.banner = undefined;
    this.layout = undefined;
  }

  private readPreamble(line: string, cells: string[], isComment: boolean): void {
    this.preamble.read(line, isComment ? [] : cells);
    if (this.header) this.rejectUnless(isComment || !/\d/.test(line), line);
    else this.banner = line;
  }

  private hold(line: string, cells: string[]): void {
    this.held.push(line);
    // One whole row under a header is enough, if its decimal mark is beyond doubt.
    const isWhole =
      this.header?.length === cells.length && !cells.some((cell) => /^-?[1-9]\d{0,2}[.,]\d{3}$/.test(cell));
    if ((isWhole && this.held.length === 1) || this.held.length >= ROWS_TO_JUDGE) this.judge();
  }

  private judge(): void {
    const lines = this.held.splice(0);
    const layout = layoutOf(lines, this.header, this.preamble, this.context, this.out);
    for (const line of lines) {
      if (typeof layout === 'string') this.out.reject('no-acceleration', layout);
      else this.layout = layout;
      if (this.layout && !this.layout.read(line, 0, line.length)) this.rejectLine(line);
    }
  }

  private rejectUnless(isHarmless: boolean, line: string): void {
    if (!isHarmless) this.rejectLine(line);
  }

  private rejectLine(line: string): void {
    const expected =
      this.layout?.expects ??
      'rows such as 12.34,0.1,-0.2,1 or JSON such as {"t":12.34,"x":0.1,"y":-0.2,"z":1}';
    this.out.reject(
      'bad-line',
      `The line ${quote(line)} cannot be read and was skipped; expected ${expected}.`,
    );
  }
}

export const delimited: Format = {
  evidence(line: string): number {
    const cells = cellsOf(line.replace(COMMENT, ''));
    if (looksLikeRow(cells)) return 0.3;
    return !/[:=]/.test(line) && columnsFromHeader(cells) ? 0.8 : 0;
  },
  open: (out, context) => new DelimitedReader(out, context),
};
