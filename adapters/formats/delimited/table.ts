import { quote } from '../../../src/helpers/text.js';
import type { Choice } from '../choice/choose.js';
import { type Chooser, RECORDS_TO_JUDGE } from '../choice/chooser.js';
import { LEAST_EVIDENCE, stepsOf } from '../choice/columns.js';
import { fieldOf, LOG_TIME, type RecordType } from '../choice/record-type.js';
import type { Collector } from '../collector.js';
import type { ReadingContext } from '../reading-context.js';
import { decimalMarkOf } from '../numbers.js';
import { beginsWithWord, cellsOf, splitCells, valuedWidth } from './cells.js';
import { type Heading, type Layout, layoutOf } from './layout.js';
import type { Preamble } from './preamble.js';
import { readPlainRow } from './quick-row.js';

export interface Row {
  text: string;
  stamp: string | undefined;
  number: number;
}

export interface Surroundings {
  chooser: Chooser;
  out: Collector;
  context: ReadingContext;
  preamble: Preamble;
}

/** So many even steps show a clock. */
const LEAST_STEPS = 5;
const EXAMPLE = 'rows such as 12.34,0.1,-0.2,1 or JSON such as {"t":12.34,"x":0.1,"y":-0.2,"z":1}';

function complaintOf(line: string, expected: string = EXAMPLE): { code: 'bad-line'; message: string } {
  return {
    code: 'bad-line',
    message: `The line ${quote(line)} cannot be read and was skipped; expected ${expected}.`,
  };
}

/** Cuts the rows of one table into cells, and hands them to the chooser. The first are held back to see their layout. */
export class Table {
  private held: Row[] = [];
  private known: { layout: Layout; type: RecordType; values: Float64Array; isStamped: boolean } | undefined;
  private plain: Choice | undefined;

  constructor(
    readonly heading: Heading,
    private readonly around: Surroundings,
  ) {}

  get hasRows(): boolean {
    return this.known !== undefined || this.held.length > 0;
  }

  /** Whether the rows so far are enough. A wrong guess at the columns would spoil all that follows. */
  get isBeyondDoubt(): boolean {
    const rows = this.held.map(({ text }) => cellsOf(text));
    const isWide = (width: number): boolean => rows.every((cells) => valuedWidth(cells) === width);
    const steps = stepsOf(rows.map(([first]) => Number(first)));
    const beginsWithTime = steps.length >= LEAST_STEPS && Math.min(...steps) > Math.max(...steps) / 2;
    const isNamed = Boolean(this.heading.header ?? this.around.context.columns);
    return isNamed || rows.length >= LEAST_EVIDENCE || isWide(3) || (isWide(4) && beginsWithTime);
  }

  get layout(): Layout | undefined {
    return this.known?.layout;
  }

  /** Reads a row of plain decimals with no strings made. Returns false if the span is anything else. */
  readPlain(text: string, from: number, to: number): boolean {
    const { known, plain } = this;
    if (!known || !plain) return false;
    const { layout, values } = known;
    if (readPlainRow(text, from, to, layout.separator.charCodeAt(0), values) < layout.fewest) return false;
    const { clock, axes, hints } = plain;
    const t = clock ? values[clock.column.index] : Number.NaN;
    this.around.out.reading(t, values[axes[0].index], values[axes[1].index], values[axes[2].index], hints);
    return true;
  }

  /** The row's cells, if it has as many as this table's. With fewer or more, it was cut short or run together. */
  fittingCells(text: string): string[] | undefined {
    if (!this.known) return undefined;
    const { separator, fewest, most } = this.known.layout;
    const cells = splitCells(text, separator);
    return cells.length >= fewest && cells.slice(most).every((cell) => cell.trim() === '')
      ? cells
      : undefined;
  }

  add(row: Row, fitting: string[] | undefined = this.fittingCells(row.text)): void {
    const { known } = this;
    if (!known) return this.hold(row);
    if (!fitting) return this.reject(row);
    const { type, layout, isStamped } = known;
    const { chooser } = this.around;
    type.mark ??= decimalMarkOf(fitting);
    const cells = isStamped
      ? [...Array.from({ length: layout.most }, (_, i) => fitting[i] ?? ''), row.stamp ?? null]
      : fitting;
    chooser.push(type, cells, row.number);
    const plain = type.mark !== ',' && !isStamped ? chooser.plainChoiceFor(type) : undefined;
    const isWithin =
      plain && [...plain.axes, plain.clock?.column].every((column) => (column?.index ?? 0) < layout.fewest);
    this.plain = isWithin ? plain : undefined;
  }

  /** Gives up the first rows if each begins with a word of its own, as `Range 2 2 2` does. Those are settings, and no samples. */
  takeSettings(): Row[] {
    if (this.heading.header) return [];
    const rows = this.held.map(({ text }) => cellsOf(text));
    const words = new Set(rows.filter(beginsWithWord).map(([word]) => word));
    return words.size === rows.length ? this.held.splice(0) : [];
  }

  reject({ text, number }: Row): void {
    const { code, message } = complaintOf(text, this.known && `${this.known.layout.fewest} cells`);
    this.around.out.rejectAt(number, code, message);
  }

  /** A message has ended. Four bare numbers may or may not begin with a time, which only more rows can tell. */
  finish(): void {
    const isPlain = this.held.every(({ text }) => valuedWidth(cellsOf(text)) === 3);
    if (isPlain || this.heading.header || this.around.context.columns) this.judge();
  }

  judge(): void {
    const rows = this.held.splice(0);
    if (rows.length === 0) return;
    const { out, preamble, context } = this.around;
    const layout = layoutOf(
      rows.map(({ text }) => text),
      this.heading,
      preamble,
      context,
    );
    if (typeof layout === 'string') {
      for (const _row of rows) out.reject('no-acceleration', layout);
      return;
    }
    const isStamped = rows.some(({ stamp }) => stamp !== undefined);
    const fields = Array.from({ length: layout.most }, (_, i) => fieldOf(layout.names[i] ?? ''));
    const type: RecordType = {
      fields: isStamped ? [...fields, LOG_TIME] : fields,
      stated: layout.stated,
      mark: layout.mark,
      complaint: (cells, columns) =>
        complaintOf(cells.slice(0, layout.most).join(layout.separator), `numbers in ${columns}`),
    };
    this.known = { layout, type, values: new Float64Array(layout.most), isStamped };
    for (const row of rows.slice(layout.settingRows)) this.add(row);
  }

  private hold(row: Row): void {
    const cells = cellsOf(row.text);
    // One whole row under a header is enough, if its decimal mark is beyond doubt.
    const isWhole =
      this.heading.header?.length === cells.length &&
      !cells.some((cell) => /^-?[1-9]\d{0,2}[.,]\d{3}$/.test(cell));
    const count = this.held.push(row);
    if ((isWhole && count === 1) || count >= RECORDS_TO_JUDGE) this.judge();
  }
}
