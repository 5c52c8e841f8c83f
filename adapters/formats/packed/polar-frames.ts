import type { Batch, FormatHints } from '../../../src/signal/reading.js';

const HINTS: FormatHints = { format: 'Polar', unit: 'g', timeUnit: 's' };
const ACCELEROMETER = 2;
const HEADER_BYTES = 10;
const COMPRESSED = 0x80;
/** Its clock counts from 2000. */
const SECONDS_BEFORE_2000 = 946_684_800;
/** Frames follow each other if their stamps give a rate within this share of the one that was asked for. */
const SAME_RATE = 0.1;

/** A signed number of `width` bits, lowest bit first. */
function bitsAt(bytes: Uint8Array, firstBit: number, width: number): number {
  let value = 0;
  for (let i = 0, bit = firstBit; i < width; i++, bit++)
    value += ((bytes[bit >> 3] >> (bit & 7)) & 1) * 2 ** i;
  return width > 0 && value >= 2 ** (width - 1) ? value - 2 ** width : value;
}

/** x, y and z in turn. */
function plainValues(body: Uint8Array, bytesEach: number): number[] | undefined {
  if (body.length % (3 * bytesEach) !== 0) return undefined;
  return Array.from({ length: body.length / bytesEach }, (_, i) =>
    bitsAt(body, 8 * bytesEach * i, 8 * bytesEach),
  );
}

/** A first sample of 16 bits an axis, and then blocks of differences, each with its width in bits and its count. */
function compressedValues(body: Uint8Array): number[] | undefined {
  const values = body.length < 6 ? undefined : plainValues(body.subarray(0, 6), 2);
  for (let at = 6; values && at < body.length; ) {
    const [width, count] = [body[at], 3 * body[at + 1]];
    const end = at + 2 + Math.ceil((width * count) / 8);
    if (width > 32 || !(end <= body.length)) return undefined;
    for (let i = 0; i < count; i++)
      values.push(values[values.length - 3] + bitsAt(body, 8 * (at + 2) + i * width, width));
    at = end;
  }
  return values;
}

/** The accelerometer's frames of Polar's measurement service. Each is one notification. */
export class PolarFrames {
  private lastStamp = Number.NaN;

  /** `rate` is the one that was asked for, and `factor` is from the sensor's reply. */
  constructor(
    private readonly rate: number,
    private readonly factor: number,
  ) {}

  read(frame: Uint8Array): Omit<Batch, 'stream'> {
    if ((frame[0] & 0x3f) !== ACCELEROMETER) return { values: [] };
    const inG = this.valuesOf(frame[HEADER_BYTES - 1], frame.subarray(HEADER_BYTES));
    if (!inG?.length) {
      const message = 'A frame of the Polar sensor is damaged or of an unknown type, and was skipped.';
      return { values: [], bad: 1, notices: [{ code: 'bad-frame', message }] };
    }
    // The stamp is that of the last sample.
    const stamp = Number(new DataView(frame.buffer, frame.byteOffset).getBigUint64(1, true) / 1000n) / 1e6;
    const count = inG.length / 3;
    const measured = (stamp - this.lastStamp) / count;
    const period = Math.abs(measured * this.rate - 1) < SAME_RATE ? measured : 1 / this.rate;
    this.lastStamp = stamp;
    const values: number[] = [];
    for (let i = 0; i < count; i++)
      values.push(SECONDS_BEFORE_2000 + stamp - (count - 1 - i) * period, ...inG.slice(3 * i, 3 * i + 3));
    return { values, hints: HINTS };
  }

  private valuesOf(type: number, body: Uint8Array): number[] | undefined {
    if (type <= 2) return plainValues(body, type + 1)?.map((value) => value / 1000);
    if (type !== COMPRESSED && type !== COMPRESSED + 1) return undefined;
    const perStep = type === COMPRESSED ? this.factor : this.factor / 1000;
    return compressedValues(body)?.map((value) => value * perStep);
  }
}
