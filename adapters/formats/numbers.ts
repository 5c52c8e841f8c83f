const PLAIN = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const GROUPED = {
  '.': /^[+-]?[1-9]\d{0,2}([,'’ \u00a0\u202f]\d{3})+(\.\d*)?$/,
  ',': /^[+-]?[1-9]\d{0,2}([.'’ \u00a0\u202f]\d{3})+(,\d*)?$/,
};

export type DecimalMark = '.' | ',';

/** NaN unless the whole text is a finite number with that decimal mark. Thousands may be grouped. */
export function toNumber(text: string, mark: DecimalMark = '.'): number {
  const signed = text.trim().replace(/^[−–]/, '-');
  if (signed.length > 64) return Number.NaN;
  const bare = GROUPED[mark].test(signed)
    ? signed.replace(mark === '.' ? /[^\d.+-]/g : /[^\d,+-]/g, '')
    : signed;
  if (mark === ',' && bare.includes('.')) return Number.NaN;
  const plain = mark === ',' ? bare.replace(',', '.') : bare;
  const value = PLAIN.test(plain) ? Number(plain) : Number.NaN;
  return Number.isFinite(value) ? value : Number.NaN;
}

export function isNumber(text: string): boolean {
  return !Number.isNaN(toNumber(text, '.')) || !Number.isNaN(toNumber(text, ','));
}

/**
 * The mark that reads more of the cells. Where both read all, as with `1,024`, the one that the cells show is
 * taken as decimal. Undefined if they are all whole numbers.
 */
export function decimalMarkOf(cells: readonly string[]): DecimalMark | undefined {
  const numbers = cells.filter(isNumber);
  const readable = (mark: DecimalMark): number =>
    numbers.filter((cell) => !Number.isNaN(toNumber(cell, mark))).length;
  const lead = readable('.') - readable(',');
  if (lead !== 0) return lead > 0 ? '.' : ',';
  return (['.', ','] as const).find((mark) => numbers.some((cell) => cell.includes(mark)));
}
