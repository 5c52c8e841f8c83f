export type Separator = ';' | '\t' | ',' | ' ';

/** More than any sensor has: such a line is rows that have lost their line breaks. */
const MOST_CELLS = 256;

/** A comma comes late in the order, because beside a semicolon or a tab it is a decimal mark. */
export function separatorOf(line: string): Separator {
  return ([';', '\t', ','] as const).find((separator) => line.trim().includes(separator)) ?? ' ';
}

export function splitCells(line: string, separator: Separator): string[] {
  const cells = separator === ' ' ? line.trim().split(/ +/) : line.split(separator);
  while (cells.length > 0 && cells[cells.length - 1].trim() === '') cells.pop();
  return cells;
}

export function unquote(cell: string): string {
  return cell.trim().replace(/^"(.*)"$/, '$1');
}

/** NaN unless the whole cell is a finite number. */
export function toNumber(cell: string): number {
  const direct = Number(cell);
  if (direct !== 0 && Number.isFinite(direct)) return direct;
  const text = unquote(cell).replace(',', '.');
  const value = text.trim() === '' ? Number.NaN : Number(text);
  return Number.isFinite(value) ? value : Number.NaN;
}

/** Whether a line could be a row of samples, and not a title, a header or a banner. */
export function looksLikeRow(line: string): boolean {
  const cells = splitCells(line, separatorOf(line));
  const numbers = cells.filter((cell) => !Number.isNaN(toNumber(cell))).length;
  return numbers >= 3 && numbers >= cells.length / 2 && cells.length <= MOST_CELLS;
}
