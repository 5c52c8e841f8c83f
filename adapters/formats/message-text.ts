import type { ForecastMessage, Message } from '../../src/messages/index.js';
import { NO_BYTES, utf8Text } from './bytes.js';

const ENCODER = new TextEncoder();
const [MINUS, POINT, COMMA, ZERO, OPENING_BRACE] = ENCODER.encode('-.,0{');
const STEPS = 10_000;
/** A number with one digit, a sign, a point and four decimals, and its comma. */
const LONGEST_NUMBER = 8;
/** Messages are written one after another into buffers of this size, since making a buffer costs more than filling it. */
const SLAB_BYTES = 2 ** 17;
const CURVES = new Set(['x', 'y', 'z', 'magnitude']);
const BANDS = new Set(['lower', 'upper']);

/** By four decimals: their characters as one word, and the length of a number that ends in them, less its last zeros. */
const DIGITS = new Uint32Array(STEPS);
const LENGTHS = new Uint8Array(STEPS).fill(1);
for (let decimals = 0; decimals < STEPS; decimals++) {
  for (let place = 0, unit = STEPS / 10; place < 4; place++, unit /= 10) {
    const digit = Math.floor(decimals / unit) % 10;
    DIGITS[decimals] |= (ZERO + digit) << (8 * place);
    if (digit > 0) LENGTHS[decimals] = 3 + place;
  }
}

/** Gives the text that `JSON.stringify` gives, several times faster for numbers of four decimals under 10. */
class ForecastWriter {
  private bytes = NO_BYTES;
  private view = new DataView(this.bytes.buffer);
  /** The message that is being written. What lies before it has been handed out. */
  private start = 0;
  private end = 0;

  bytesOf(forecast: ForecastMessage): Uint8Array {
    this.start = this.end;
    this.addObject(forecast);
    return this.bytes.subarray(this.start, this.end);
  }

  private addObject(part: object): void {
    let opening = OPENING_BRACE;
    for (const key in part) {
      const value: unknown = part[key as keyof typeof part];
      if (value === undefined) continue;
      this.makeRoom(1);
      this.bytes[this.end++] = opening;
      opening = COMMA;
      if (CURVES.has(key) && Array.isArray(value)) {
        this.addKey(key);
        this.addNumbers(value as number[]);
      } else if (BANDS.has(key) && value instanceof Object && 'x' in value) {
        this.addKey(key);
        this.addObject(value);
      } else {
        this.addText(`${JSON.stringify(key)}:${JSON.stringify(value)}`);
      }
    }
    this.addText('}');
  }

  /** One that needs no escaping. */
  private addKey(key: string): void {
    this.addText('"');
    this.addText(key);
    this.addText('":');
  }

  private addText(text: string): void {
    this.makeRoom(3 * text.length);
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      if (code > 127) {
        this.end += ENCODER.encodeInto(text.slice(i), this.bytes.subarray(this.end)).written;
        return;
      }
      this.bytes[this.end++] = code;
    }
  }

  private addNumbers(values: readonly number[]): void {
    this.addText('[');
    this.makeRoom(LONGEST_NUMBER * values.length);
    const out = this.view;
    let at = this.end;
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      const size = typeof value === 'number' ? Math.abs(value) : Number.NaN;
      const steps = (size * STEPS + 0.5) | 0;
      if (!(size < 10 && steps / STEPS === size)) {
        this.addText(JSON.stringify(values).slice(1));
        return;
      }
      // All is written, and then kept or not, since neither a sign nor a last zero can be predicted.
      out.setUint8(at, MINUS);
      at += +(value < 0);
      const whole = (steps / STEPS) | 0;
      const decimals = steps - STEPS * whole;
      out.setUint16(at, (POINT << 8) + ZERO + whole, true);
      out.setUint32(at + 2, DIGITS[decimals], true);
      at += LENGTHS[decimals];
      out.setUint8(at++, COMMA);
    }
    this.end = values.length > 0 ? at - 1 : at;
    this.addText(']');
  }

  private makeRoom(bytes: number): void {
    if (this.end + bytes <= this.bytes.length) return;
    const written = this.bytes.subarray(this.start, this.end);
    this.bytes = new Uint8Array(Math.max(SLAB_BYTES, 2 * (written.length + bytes)));
    this.bytes.set(written);
    [this.start, this.end] = [0, written.length];
    this.view = new DataView(this.bytes.buffer);
  }
}

const writer = new ForecastWriter();

interface Written {
  message: Message;
  text?: string;
  bytes?: Uint8Array;
}

/** Readers get each message in turn, in a few forms at most, so remembering so many is enough to write each only once. */
const REMEMBERED = 4;
const latest: Written[] = [];

function remember(forms: Written): Written {
  if (latest.unshift(forms) > REMEMBERED) latest.pop();
  return forms;
}

function written(message: Message): Written {
  return (
    latest.find((forms) => forms.message === message) ??
    remember(
      message.type === 'forecast'
        ? { message, bytes: writer.bytesOf(message) }
        : { message, text: JSON.stringify(message) },
    )
  );
}

/** A message's JSON. */
export function serialize(message: Message): string {
  const forms = written(message);
  forms.text ??= utf8Text(forms.bytes ?? NO_BYTES);
  return forms.text;
}

/** The same in UTF-8. The buffer is shared, and must not be changed. */
export function serializeToBytes(message: Message): Uint8Array {
  const forms = written(message);
  forms.bytes ??= ENCODER.encode(forms.text);
  return forms.bytes;
}

/** Spares `serialize` its work on a message whose JSON has been written elsewhere. */
export function rememberText(message: Message, text: string): void {
  remember({ message, text });
}
