import type { Message } from '../src/messages.js';

const [MINUS, POINT, COMMA, ZERO] = Buffer.from('-.,0');
const STEPS = 10_000;
/** A number with one or two digits, a sign, a point and four decimals, and its comma. */
const LONGEST_NUMBER = 9;

let bytes = Buffer.alloc(0);

/** As `JSON.stringify` writes them, several times faster for numbers of four decimals under 100. */
function numbersText(values: readonly number[]): string {
  if (bytes.length < LONGEST_NUMBER * values.length) bytes = Buffer.alloc(LONGEST_NUMBER * values.length);
  const out = bytes;
  let at = 0;
  for (let i = 0; i < values.length; i++) {
    const size = Math.abs(values[i]);
    const steps = (size * STEPS + 0.5) | 0;
    if (!(size < 100 && steps / STEPS === size)) return JSON.stringify(values);
    if (values[i] < 0) out[at++] = MINUS;
    const whole = (steps / STEPS) | 0;
    if (whole >= 10) out[at++] = ZERO + ((whole / 10) | 0);
    out[at++] = ZERO + (whole % 10);
    const decimals = steps % STEPS;
    if (decimals > 0) {
      out[at] = POINT;
      out[at + 1] = ZERO + ((decimals / 1000) | 0);
      out[at + 2] = ZERO + (((decimals / 100) | 0) % 10);
      out[at + 3] = ZERO + (((decimals / 10) | 0) % 10);
      out[at + 4] = ZERO + (decimals % 10);
      at += 5;
      while (out[at - 1] === ZERO) at--;
    }
    out[at++] = COMMA;
  }
  return `[${out.toString('latin1', 0, at - 1)}]`;
}

const CURVES = new Set(['x', 'y', 'z', 'magnitude']);

function forecastText(part: object): string {
  let text = '';
  for (const [key, value] of Object.entries(part) as [string, unknown][]) {
    if (value === undefined) continue;
    text += `${text ? ',' : ''}${JSON.stringify(key)}:`;
    if (CURVES.has(key)) text += numbersText(value as number[]);
    else text += key === 'lower' || key === 'upper' ? forecastText(value as object) : JSON.stringify(value);
  }
  return `{${text}}`;
}

let latest: { message: Message; text: string } | undefined;

/** A message's JSON. The sinks get each message in turn, so remembering one is enough to write it only once. */
export function serialize(message: Message): string {
  if (latest?.message !== message) {
    latest = { message, text: message.type === 'forecast' ? forecastText(message) : JSON.stringify(message) };
  }
  return latest.text;
}
