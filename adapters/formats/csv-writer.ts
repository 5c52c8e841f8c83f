import type { SamplesMessage } from '../../src/messages/samples.js';

export const CSV_HEADER = 't,x,y,z\n';

const MICRO = 1e6;
const LONGEST_ROW = 96;
const [ZERO, MINUS, POINT, COMMA, NEWLINE] = ['0', '-', '.', ',', '\n'].map((char) => char.charCodeAt(0));

/** Writes a number to six decimals, less any zeros after the first `kept`. It is several times quicker than `toFixed`. */
function writeNumber(out: Uint8Array, start: number, value: number, kept: number): number {
  const size = Math.abs(value);
  const carried = Math.round((size - Math.floor(size)) * MICRO) | 0;
  const whole = Math.floor(size) + (carried === MICRO ? 1 : 0);
  let fraction = carried === MICRO ? 0 : carried;
  let at = start;
  if (value < 0 && whole + fraction > 0) out[at++] = MINUS;
  let digits = 1;
  for (let power = 10; power <= whole; power *= 10) digits++;
  for (let i = digits - 1, rest = whole; i >= 0; i--) {
    const higher = Math.floor(rest / 10);
    out[at + i] = ZERO + rest - 10 * higher;
    rest = higher;
  }
  at += digits;
  out[at++] = POINT;
  for (let i = 5; i >= 0; i--) {
    const higher = (fraction / 10) | 0;
    out[at + i] = ZERO + fraction - 10 * higher;
    fraction = higher;
  }
  let end = at + 6;
  while (end > at + kept && out[end - 1] === ZERO) end--;
  return end;
}

/** Rows of seconds and g, with four to six decimals of g. */
export function csvRows({ t, dt, x, y, z }: SamplesMessage): Uint8Array {
  const out = new Uint8Array(LONGEST_ROW * x.length);
  let at = 0;
  for (let i = 0; i < x.length; i++) {
    at = writeNumber(out, at, t + i * dt, 2);
    out[at++] = COMMA;
    at = writeNumber(out, at, x[i], 4);
    out[at++] = COMMA;
    at = writeNumber(out, at, y[i], 4);
    out[at++] = COMMA;
    at = writeNumber(out, at, z[i], 4);
    out[at++] = NEWLINE;
  }
  return out.subarray(0, at);
}

/** The same rows for a list of t, x, y and z in turn. Six decimals of a second are enough for 50 kHz. */
export function csvReadings(readings: readonly number[]): Uint8Array {
  const out = new Uint8Array((LONGEST_ROW * readings.length) / 4);
  let at = 0;
  for (let i = 0; i < readings.length; i++) {
    at = writeNumber(out, at, readings[i], i % 4 === 0 ? 2 : 4);
    out[at++] = i % 4 === 3 ? NEWLINE : COMMA;
  }
  return out.subarray(0, at);
}
