import type { ForecastMessage, Message } from '../../src/messages.js';

const [MINUS, POINT, COMMA, ZERO] = Buffer.from('-.,0');
const STEPS = 10_000;
/** A number with one or two digits, a sign, a point and four decimals, and its comma. */
const LONGEST_NUMBER = 9;
const CURVES = new Set(['x', 'y', 'z', 'magnitude']);
const BANDS = new Set(['lower', 'upper']);

/** Gives the text that `JSON.stringify` gives, several times faster for numbers of four decimals under 100. */
class ForecastWriter {
  private bytes = Buffer.alloc(0);
  private length = 0;

  textOf(forecast: ForecastMessage): string {
    this.length = 0;
    this.addObject(forecast);
    return this.bytes.toString('utf8', 0, this.length);
  }

  private addObject(part: object): void {
    let opening = '{';
    for (const [key, value] of Object.entries(part) as [string, unknown][]) {
      if (value === undefined) continue;
      this.addText(`${opening}${JSON.stringify(key)}:`);
      opening = ',';
      if (CURVES.has(key) && Array.isArray(value)) this.addNumbers(value as number[]);
      else if (BANDS.has(key) && value instanceof Object && 'x' in value) this.addObject(value);
      else this.addText(JSON.stringify(value));
    }
    this.addText('}');
  }

  private addText(text: string): void {
    this.makeRoom(3 * text.length);
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      if (code > 127) {
        this.length += this.bytes.write(text.slice(i), this.length);
        return;
      }
      this.bytes[this.length++] = code;
    }
  }

  private addNumbers(values: readonly number[]): void {
    this.addText('[');
    this.makeRoom(LONGEST_NUMBER * values.length);
    const out = this.bytes;
    let at = this.length;
    for (let i = 0; i < values.length; i++) {
      const size = typeof values[i] === 'number' ? Math.abs(values[i]) : Number.NaN;
      const steps = (size * STEPS + 0.5) | 0;
      if (!(size < 100 && steps / STEPS === size)) {
        this.addText(JSON.stringify(values).slice(1));
        return;
      }
      if (i > 0) out[at++] = COMMA;
      if (values[i] < 0) out[at++] = MINUS;
      const whole = (steps / STEPS) | 0;
      if (whole >= 10) out[at++] = ZERO + ((whole / 10) | 0);
      out[at++] = ZERO + (whole % 10);
      const decimals = steps % STEPS;
      if (decimals === 0) continue;
      out[at] = POINT;
      out[at + 1] = ZERO + ((decimals / 1000) | 0);
      out[at + 2] = ZERO + (((decimals / 100) | 0) % 10);
      out[at + 3] = ZERO + (((decimals / 10) | 0) % 10);
      out[at + 4] = ZERO + (decimals % 10);
      at += 5;
      while (out[at - 1] === ZERO) at--;
    }
    this.length = at;
    this.addText(']');
  }

  private makeRoom(bytes: number): void {
    if (this.length + bytes > this.bytes.length)
      this.bytes = Buffer.concat([this.bytes], 2 * (this.length + bytes));
  }
}

const writer = new ForecastWriter();

let latest: { message: Message; text: string } | undefined;

/** A message's JSON. The sinks get each message in turn, so remembering one is enough to write it only once. */
export function serialize(message: Message): string {
  if (latest?.message !== message) {
    latest = {
      message,
      text: message.type === 'forecast' ? writer.textOf(message) : JSON.stringify(message),
    };
  }
  return latest.text;
}

/** Spares `serialize` its work on a message whose JSON has been written elsewhere. */
export function rememberText(message: Message, text: string): void {
  latest = { message, text };
}
