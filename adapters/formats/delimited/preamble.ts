import { unitName } from '../../../src/signal/units.js';
import { meaningOf, RANK } from '../choice/names.js';
import type { Stated } from '../choice/record-type.js';
import { statementsIn } from '../choice/statements.js';
import { isNumber } from '../numbers.js';
import { beginsWithWord } from './cells.js';

const STATED_RATE =
  /(?:sampl\w*(?:[ _]?(?:rate|freq\w*)| at)?|(?:^\W*|data |output )(?:rate|frequency)|ODR|ActiGraph.* at)\W{0,4}(\d+(?:[.,]\d+)?) ?Hz/i;
const MOST_LISTS = 500;
const LONGEST_UNIT = 20;
/** The word that a row of units may begin with. */
const UNIT_LABEL = /unit/i;

/** What the lines above the rows say about them. */
export class Preamble {
  hints: Stated = {};
  /** Why the rows are no acceleration, whatever they look like. */
  refusal: string | undefined;
  /** The last line that could be a header. */
  lastCells: string[] = [];

  /** A row of units, above the header or below it. */
  units: string[] = [];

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

  /** The names for rows that begin with a tag, from a line that has the tag and ends in the names. Another may give their units. */
  headerFor(tag: string, width: number): string[] | undefined {
    const bare = (word: string): string => word.replace(/^\$/, '');
    const leadOf = (cells: string[]): string[] => cells.slice(0, 1 - width).map(bare);
    const declared = this.lists.filter((cells) => leadOf(cells).includes(bare(tag)));
    const isOfUnits = (cells: string[]): boolean => leadOf(cells).some((word) => UNIT_LABEL.test(word));
    const names = declared.findLast((cells) => !isOfUnits(cells))?.slice(1 - width);
    if (!names?.every((name) => /^\p{L}/u.test(name))) return undefined;
    return ['', ...withUnits(names, declared.findLast(isOfUnits)?.slice(1 - width) ?? [])];
  }

  /** A header that repeats its names has the sensors' names in the line above, each over its first column. */
  qualified(header: string[]): string[] {
    const named = header.filter(Boolean);
    if (new Set(named).size === named.length) return header;
    return header.map((name, i) => `${this.above.slice(0, i + 1).findLast(Boolean) ?? ''} ${name}`.trim());
  }

  read(line: string, cells: string[]): void {
    const isBelowNames = cells.length === this.lastCells.length && hasTime(this.lastCells) && !hasTime(cells);
    const isSetting = cells.length > 1 && isNumber(cells[1]) && beginsWithWord(cells);
    if (isUnitRow(cells)) this.units = cells;
    else if (cells.filter(Boolean).length >= 3 && !isBelowNames && !isSetting) this.lastCells = cells;
    this.above = cells;
    // In a setting such as `Delta_X;0,02`, only the cells show that the comma is a decimal mark.
    const text = (isSetting ? cells.map((cell) => cell.replace(',', '.')).join('\t') : line).slice(0, 500);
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

function hasTime(cells: readonly string[]): boolean {
  return cells.some((cell) => meaningOf(cell).timeRank > 0);
}

function isUnitRow(cells: readonly string[]): boolean {
  const isUnit = (cell: string): boolean =>
    unitName(bareUnit(cell)) !== undefined || meaningOf(`x (${bareUnit(cell)})`).rank === RANK.other;
  const isAlone = (cell: string): boolean =>
    bareUnit(cell).length <= LONGEST_UNIT && meaningOf(cell).axis === undefined;
  return cells.filter((cell) => isUnit(cell) && isAlone(cell)).length >= 3;
}

function bareUnit(cell: string): string {
  return cell.replace(/[()[\]]/g, '');
}

/** A column with no name is a time if its unit says so. */
export function withUnits(names: readonly string[], units: readonly string[]): string[] {
  return names.map((name, i) => {
    const unit = bareUnit(units[i] ?? '');
    if (unit === '' || UNIT_LABEL.test(unit)) return name;
    return `${name || (meaningOf(`t (${unit})`).timeUnit ? 'time' : '')} (${unit})`.trim();
  });
}
