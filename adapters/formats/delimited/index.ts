import { axisSets, isValueName, meaningOf, namesSensor, RANK } from '../choice/names.js';
import { isNamed } from '../choice/value-joiner.js';
import { undecorate } from '../decoration.js';
import type { Format, FormatReader } from '../format.js';
import { LineSplitter } from '../lines.js';
import { isNumber } from '../numbers.js';
import { beginsWithWord, cellsOf, isValue, looksLikeRow, separatorOf } from './cells.js';
import { Preamble } from './preamble.js';
import { type Row, type Surroundings, Table } from './table.js';

const COMMENT = /^\s*(#|%|\/\/|;(?=\p{L}))/u;
const TAG = /^\$?(?!nan$|inf$|ovf$|null$|none$)\p{L}[\p{L}\d_. ]{0,40}$/iu;
const MOST_TAGS = 200;

/** Whether cells name three axes of acceleration, or a time and one value a row, or the columns that the user has `chosen`. */
function isHeader(cells: readonly string[], chosen?: readonly string[]): boolean {
  if (cells.filter(isNumber).length >= 3) return false;
  const meanings = cells.map(meaningOf);
  const isLong =
    cells.length >= 3 && cells.some(isValueName) && meanings.some(({ timeRank }) => timeRank > 0);
  const isChosen = chosen?.every(
    (wanted) => !isNumber(wanted) && cells.some((cell) => isNamed(cell, wanted)),
  );
  return isLong || isChosen === true || axisSets(meanings).length > 0;
}

/** Rows of numbers, with or without a header, after any title or banner. */
class DelimitedReader implements FormatReader {
  private readonly lines: LineSplitter;
  private table: Table;
  /** Where rows of several kinds are mixed, each bears a tag, and each kind is a table of its own. */
  private readonly tagged = new Map<string, Table>();
  /** The last line before the rows, if it was no header that we can use. */
  private banner: Row | undefined;

  constructor(private readonly around: Surroundings) {
    this.table = new Table({ header: undefined }, around);
    this.lines = new LineSplitter(around.out, (text, from, to) => {
      if (!this.table.readPlain(text, from, to))
        this.read({ number: around.out.line, ...undecorate(text.slice(from, to)) });
    });
  }

  write(text: string): void {
    this.lines.write(text);
  }

  finish(): void {
    this.lines.finish();
    if (this.banner && !this.table.hasRows && this.tagged.size === 0) this.table.reject(this.banner);
    for (const table of [this.table, ...this.tagged.values()]) table.finish();
  }

  dropPartial(): void {
    this.lines.drop();
  }

  flush(reason: 'silence' | 'stop'): void {
    for (const table of [this.table, ...this.tagged.values()])
      if (reason === 'stop' || table.isBeyondDoubt) table.judge();
  }

  private read(row: Row): void {
    const { table } = this;
    const isComment = COMMENT.test(row.text);
    const fitting = isComment || this.tagged.size > 0 ? undefined : table.fittingCells(row.text);
    if (fitting?.some(isValue) && !this.tagOf(fitting)) return table.add(row, fitting);
    const cells = cellsOf(row.text.replace(COMMENT, ''));
    if (cells.length > 0 && cells.every((cell) => cell === '')) return;
    const isRow =
      looksLikeRow(cells) ||
      (cells.length === table.heading.header?.length && cells.filter(isValue).length >= 2);
    if (!isRow || isComment || !beginsWithWord(cells))
      for (const { text } of table.takeSettings()) this.around.preamble.read(text, cellsOf(text));
    const tag = isComment ? undefined : this.tagOf(cells);
    if (tag !== undefined && cells.some(isValue) && !isHeader(cells)) {
      if (isRow) this.tableFor(tag, cells).add(row);
    } else if (isRow && !isComment) table.add(row);
    else this.readWords(row, cells, isComment);
  }

  private readWords(row: Row, cells: string[], isComment: boolean): void {
    const { table } = this;
    const { header } = table.heading;
    const { preamble, context } = this.around;
    preamble.remember(cells);
    if (isHeader(cells, context.columns) || (!isComment && this.isOtherHeader(row.text, cells))) {
      this.begin(preamble.qualified(cells));
    } else if (table.hasRows || this.tagged.size > 0) {
      if (!isComment) table.reject(row);
    } else {
      this.around.out.unreadInARow++;
      preamble.read(row.text, isComment ? [] : cells);
      const isPartOfHeader = cells.length === header?.length && !cells.some(isValue);
      if (!header) this.banner = row;
      else if (!isComment && !isPartOfHeader && /\d/.test(row.text)) table.reject(row);
    }
  }

  /** A header may come again at any time, as when a board restarts. A few lines of numbers above the first are settings. */
  private begin(header: string[]): void {
    if (this.table.heading.header) this.table.judge();
    if (this.table.hasRows) this.around.preamble.units = [];
    if (this.tagged.size === 0) this.around.chooser.startAfresh();
    this.table = new Table({ header }, this.around);
    this.banner = undefined;
  }

  /** Among rows, a line of names that is cut like them and has a time or some axes is a header, and no log message. */
  private isOtherHeader(line: string, cells: string[]): boolean {
    const { layout } = this.table;
    if (layout?.separator !== separatorOf(line) || cells.length < 3 || cells.some(isValue)) return false;
    const meanings = cells.map(meaningOf);
    const otherAxes = meanings.filter(({ axis, rank }) => axis !== undefined && rank === RANK.other);
    const isTimeFirst =
      meanings[0].timeRank > 0 && cells.length > 3 && !cells.some((cell) => /\p{L} \p{Ll}/u.test(cell));
    const isLikeHeader =
      layout.names.length > 0 && (cells[0] === layout.names[0] || (isTimeFirst && layout.separator !== ' '));
    return isLikeHeader || otherAxes.length >= 3;
  }

  /** The word that says which kind of row this is, if rows are of several kinds. */
  private tagOf(cells: string[]): string | undefined {
    const at = cells.slice(0, 3).findIndex((cell) => TAG.test(cell.trim()));
    if (at < 0) return undefined;
    const tag = cells[at].trim();
    if (this.tagged.size > 0 || (at === 0 && this.around.preamble.headerFor(tag, cells.length))) return tag;
    if (this.table.heading.header || this.table.layout) return undefined;
    if (tag.length === 1) return at === 0 ? tag : undefined;
    const isCode = namesSensor(tag) || tag === tag.toUpperCase();
    return isCode && this.around.chooser.sensors.meaning(tag).rank !== RANK.unnamed ? tag : undefined;
  }

  private tableFor(tag: string, cells: string[]): Table {
    const { preamble, chooser } = this.around;
    const table =
      this.tagged.get(tag) ?? new Table({ header: preamble.headerFor(tag, cells.length), tag }, this.around);
    if (this.tagged.size < MOST_TAGS) this.tagged.set(tag, table);
    if (!table.heading.header && chooser.sensors.meaning(tag).rank > RANK.unnamed) chooser.sensors.offer(tag);
    return table;
  }
}

export const delimited: Format = {
  evidence({ text }, { columns }): number {
    const cells = cellsOf(text.replace(COMMENT, ''));
    if (looksLikeRow(cells)) return 0.3;
    if (!/[:=]/.test(text) && isHeader(cells, columns)) return 0.8;
    // A row with one value has a time and a name beside it.
    const isTable =
      cells.length === 3 || (cells.length > 3 && separatorOf(text) !== ' ' && !text.includes('='));
    return isTable && cells.filter(isValue).length >= 2 ? 0.05 : 0;
  },
  usualMessage: /^[-\d][-\d.,\r\n]*$/,
  open: (chooser, out, context) => new DelimitedReader({ chooser, out, context, preamble: new Preamble() }),
};
