import { unitName } from '../../../src/signal/units.js';
import { meaningOf, RANK } from '../choice/names.js';
import type { Stated } from '../choice/record-type.js';
import { statementsIn } from '../choice/statements.js';

const STATED_RATE =
  /(?:sampl\w*(?:[ _]?(?:rate|freq\w*)| at)?|(?:^\W*|data |output )(?:rate|frequency)|ODR|ActiGraph.* at)\W{0,4}(\d+(?:[.,]\d+)?) ?Hz/i;
const MOST_LISTS = 500;

/** What the lines above the rows say about them. */
export class Preamble {
  hints: Stated = {};
  /** Why the rows are no acceleration, whatever they look like. */
  refusal: string | undefined;
  /** The last line that could be a header. */
  lastCells: string[] = [];

  private above: string[] = [];
  private readonly lists: string[][] = [];

  /** Keeps a line that may list the fields of one kind of row. */
  remember(cells: string[]): void {
    if (cells.length <= 3 || this.lists.length >= MOST_LISTS) return;
    // The list may be quoted in a sentence.
    this.lists.push([
      cells[0].replace(/^.*[\s']/, ''),
      ...cells.slice(1).map((cell) => cell.replace(/'$/, '')),
    ]);
  }

  /** The names for rows that begin with a tag, from a line that has the tag and ends in the names. */
  headerFor(tag: string, width: number): string[] | undefined {
    const names = this.lists.findLast((cells) => cells.slice(0, 1 - width).includes(tag))?.slice(1 - width);
    return names?.every((name) => /^\p{L}/u.test(name)) ? ['', ...names] : undefined;
  }

  /** A header that repeats its names has the sensors' names in the line above, each over its first column. */
  qualified(header: string[]): string[] {
    const named = header.filter(Boolean);
    if (new Set(named).size === named.length) return header;
    return header.map((name, i) => `${this.above.slice(0, i + 1).findLast(Boolean) ?? ''} ${name}`.trim());
  }

  read(line: string, cells: string[]): void {
    if (cells.filter(Boolean).length >= 3) this.lastCells = cells;
    this.above = cells;
    const text = line.slice(0, 500);
    const rate = Number(STATED_RATE.exec(text)?.[1].replace(',', '.'));
    if (rate >= 0.1 && rate <= 1e5 && !/filter\W+(bandwidth|set)|gyro|magnet|cut-?off/i.test(text))
      this.hints.rate ??= rate;
    this.hints = { ...statementsIn(text), ...this.hints };
    if (/Created By ActiGraph/i.test(text)) Object.assign(this.hints, { format: 'ActiGraph', unit: 'g' });
    if (/^Acceleration in g/i.test(text)) this.hints.unit = 'g';
    if (/^Epoch Period.* (?!00:00:00)\d\d:\d\d:\d\d/i.test(text)) {
      this.refusal =
        'These are activity counts per epoch, not raw acceleration; export the raw data from ActiLife.';
    }
    if (/^(gyroscope|magnetic field) in /i.test(text)) {
      this.refusal = `The sketch sends no acceleration ("${text.slice(0, 14).trim()}…"); upload its SimpleAccelerometer example.`;
    }
  }
}

/** Whether a line under the header gives its columns' units. */
export function isUnitRow(cells: readonly string[]): boolean {
  const isUnit = (cell: string): boolean =>
    unitName(bareUnit(cell)) !== undefined || meaningOf(`x (${bareUnit(cell)})`).rank === RANK.other;
  return cells.filter((cell) => isUnit(cell) && meaningOf(cell).axis === undefined).length >= 3;
}

export function bareUnit(cell: string): string {
  return cell.replace(/[()[\]]/g, '');
}
