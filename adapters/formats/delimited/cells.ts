import { isDateTime } from '../date-times.js';
import { isNumber } from '../numbers.js';

export type Separator = ';' | '\t' | '|' | ',' | ' ';

/** More than any sensor has: such a line is rows that have lost their line breaks. */
const MOST_CELLS = 256;
const LONGEST_ROW = 64 * MOST_CELLS;

/** A comma comes late in the order, because beside another separator it is a decimal mark. */
export function separatorOf(line: string): Separator {
  const bare = line
    .slice(0, LONGEST_ROW)
    .replace(/"[^"]*"/g, 'q')
    .trim();
  const count = (separator: string): number => bare.split(separator).length - 1;
  const strong = ([';', '\t', '|'] as const).find(
    (separator) => count(separator) >= 2 && !bare.includes(`,${separator}`),
  );
  if (strong) return strong;
  const isSpacedWithCommas = /^[^ ,]+(,\d+)?( +[^ ,]+,\d+){2,}$/.test(bare);
  return count(',') > 0 && !isSpacedWithCommas ? ',' : ' ';
}

/**
 * A quote counts only within its line. A general CSV parser lets one run on, and so one stray byte on a
 * serial link would swallow every row after it.
 */
export function splitCells(line: string, separator: Separator): string[] {
  const bare = withoutWrapping(separator === ',' && line.endsWith(';') ? line.slice(0, -1) : line);
  // Columns that are aligned with spaces may have single spaces in their names.
  if (separator === ' ' && /\p{L} [\p{L}([].* {2}/u.test(bare)) return bare.trim().split(/\s{2,}/);
  if (!bare.includes('"')) return separator === ' ' ? bare.trim().split(/\s+/) : bare.split(separator);
  if (separator === ' ') return (bare.match(/"[^"]*"|\S+/g) ?? []).map(unquote);
  const cells = [''];
  bare.split('"').forEach((part, i) => {
    const [first, ...rest] = i % 2 === 1 ? [part] : part.split(separator);
    cells[cells.length - 1] += first;
    for (const cell of rest) cells.push(cell);
  });
  return cells;
}

/** Python prints a sample as a tuple or a list. */
function withoutWrapping(line: string): string {
  return /^\s*[([]/.test(line) ? line.replace(/^\s*[([]([^()[\]]*)[)\]][,\s]*$/, '$1') : line;
}

function unquote(cell: string): string {
  return cell.replace(/^"(.*)"$/, '$1');
}

export function cellsOf(line: string): string[] {
  return line.length > LONGEST_ROW ? [] : splitCells(line, separatorOf(line)).map((cell) => cell.trim());
}

export function isValue(cell: string): boolean {
  return isNumber(cell) || isDateTime(cell);
}

/** How many cells there are up to the last that holds a value. */
export function valuedWidth(cells: readonly string[]): number {
  return cells.findLastIndex(isValue) + 1;
}

/** Whether cells could be a row of samples, and not a title, a header or a banner. */
export function looksLikeRow(cells: readonly string[]): boolean {
  const values = cells.filter(isValue).length;
  return values >= 3 && values >= cells.filter(Boolean).length / 2 && cells.length <= MOST_CELLS;
}

export function beginsWithWord([first]: readonly string[]): boolean {
  return /^\p{L}/u.test(first ?? '') && !isValue(first) && !/^(nan|inf|ovf|null|none)$/i.test(first);
}
