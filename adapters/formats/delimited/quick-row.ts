const [ZERO, MINUS, POINT] = ['0', '-', '.'].map((char) => char.charCodeAt(0));
/** Up to this many digits a whole number is exact, and so is its quotient by a power of ten. */
const EXACT_DIGITS = 15;
const POWERS = Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

/**
 * Reads a row of plain decimals, such as `12.34,-0.5,1`, straight from the text, with no strings made. It gives
 * the number of cells, or 0 if the row is anything else and needs the general reader.
 */
export function readPlainRow(
  text: string,
  from: number,
  to: number,
  separator: number,
  out: Float64Array,
): number {
  let count = 0;
  for (let at = from; count < out.length; at++) {
    const start = at;
    const isNegative = text.charCodeAt(at) === MINUS;
    let value = 0;
    let digits = 0;
    let decimals = -1;
    for (at += isNegative ? 1 : 0; at < to; at++) {
      const code = text.charCodeAt(at);
      if (code >= ZERO && code <= ZERO + 9) {
        value = 10 * value + (code - ZERO);
        digits++;
        if (decimals >= 0) decimals++;
      } else if (code === POINT && decimals < 0) {
        decimals = 0;
      } else if (code === separator) {
        break;
      } else {
        return 0;
      }
    }
    if (digits === 0 || digits > 64) return 0;
    const size = decimals > 0 ? value / POWERS[decimals] : value;
    out[count++] = digits > EXACT_DIGITS ? Number(text.slice(start, at)) : isNegative ? -size : size;
    if (at >= to) return count;
  }
  return 0;
}
