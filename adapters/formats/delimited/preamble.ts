import type { FormatHints } from '../../../src/signal/reading.js';
import { unitName } from '../../../src/signal/units.js';
import { meaningOf, RANK } from '../names.js';

const STATED_RATE =
  /(?:sampl\w*(?:[ _]?(?:rate|freq\w*)| at)?|(?:^\W*|data |output )(?:rate|frequency)|ODR|ActiGraph.* at)\W{0,4}(\d+(?:[.,]\d+)?) ?Hz/i;
const RATE_BEFORE_VALUE =
  /sampl\w*[ _]?(?:rate|freq\w*)(?: ?[([]Hz[)\]])?[\s:=,;"]+(\d+(?:\.\d+)?)[\s,;"]*$/i;

/** What the lines above the rows say about them. */
export class Preamble {
  readonly hints: FormatHints = {};
  /** Why the rows are no acceleration, whatever they look like. */
  refusal: string | undefined;
  /** The last line that could be a header. */
  lastCells: string[] = [];

  private above: string[] = [];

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
    const rate = Number((STATED_RATE.exec(text) ?? RATE_BEFORE_VALUE.exec(text))?.[1].replace(',', '.'));
    if (rate >= 0.1 && rate <= 1e5 && !/filter\W+(bandwidth|set)|gyro|magnet|cut-?off/i.test(text))
      this.hints.rate ??= rate;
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
  return cells.filter(isUnit).length >= 3;
}

export function bareUnit(cell: string): string {
  return cell.replace(/^[([]|[)\]]$/g, '');
}
