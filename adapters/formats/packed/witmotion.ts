import type { FormatHints } from '../../../src/signal/reading.js';
import { joinBytes, NO_BYTES } from '../bytes.js';
import type { Collector } from '../collector.js';
import type { FormatReader } from '../format.js';

const START = 0x55;
const ACCELERATION = 0x51;
const COMBINED = 0x61;
const REGISTERS = 0x71;
const SHORT = 11;
const LONG = 20;
const DATED = 28;
const FRAMES_TO_JUDGE = 3;

const HINTS: FormatHints = {
  format: 'WitMotion',
  unit: 'counts:2048',
  timeUnit: 'ms',
  rateAdvice: "raise the output rate in WitMotion's own program",
};

function int16At(bytes: Uint8Array, at: number): number {
  return ((bytes[at + 1] << 24) >> 16) | bytes[at];
}

function isFrame(bytes: Uint8Array, at: number, size: number): boolean {
  const type = bytes[at + 1];
  if (bytes[at] !== START) return false;
  if (size !== SHORT) return type === COMBINED || type === REGISTERS;
  let sum = 0;
  for (let i = 0; i < SHORT - 1; i++) sum += bytes[at + i];
  return type >> 4 === 5 && (sum & 0xff) === bytes[at + SHORT - 1];
}

/** The size of the frames that follow each other in these bytes, if any do. A whole message may hold just one. */
export function witFrameSize(bytes: Uint8Array, isWhole: boolean): number | undefined {
  const follow = (at: number, size: number, count: number): boolean =>
    Array.from({ length: count }).every((_, i) => isFrame(bytes, at + i * size, size));
  for (let at = bytes.indexOf(START); at >= 0; at = bytes.indexOf(START, at + 1)) {
    const size = [SHORT, LONG, DATED].find((candidate) => follow(at, candidate, FRAMES_TO_JUDGE));
    if (size) return size;
  }
  const isBinary = isWhole && bytes.some((byte) => byte < 9 || byte > 0x7e);
  return isBinary
    ? [SHORT, LONG, DATED].find((size) => bytes.length % size === 0 && follow(0, size, bytes.length / size))
    : undefined;
}

/** WitMotion's binary frames. After a bad one it moves on byte by byte, since the start byte occurs in data too. */
export class WitMotionReader implements FormatReader<Uint8Array> {
  private rest: Uint8Array = NO_BYTES;
  private isInStep = false;

  constructor(
    private readonly out: Collector,
    private readonly size: number,
  ) {}

  write(piece: Uint8Array): void {
    this.scan(joinBytes(this.rest, piece), false);
  }

  finish(): void {
    this.scan(this.rest, true);
    this.dropPartial();
  }

  dropPartial(): void {
    this.rest = NO_BYTES;
    this.isInStep = false;
  }

  private scan(bytes: Uint8Array, isLast: boolean): void {
    const { size } = this;
    // Long frames have no checksum, so only the start of the next one shows that a frame was whole.
    const lookAhead = size === SHORT ? 0 : 2;
    let at = 0;
    while (at + size + (isLast ? 0 : lookAhead) <= bytes.length) {
      const isConfirmed =
        lookAhead === 0 || at + size + lookAhead > bytes.length || isFrame(bytes, at + size, size);
      const isGood = isFrame(bytes, at, size) && isConfirmed;
      if (isGood) this.readFrame(bytes.subarray(at, at + size));
      else if (
        this.isInStep ||
        (bytes[at] === START && bytes[at + 1] === ACCELERATION && isFrame(bytes, at + size, size))
      ) {
        this.out.reject(
          'bad-frame',
          'A damaged frame was skipped; if there are many, check the cable and the baud rate.',
        );
      }
      this.isInStep = isGood;
      at += isGood ? size : 1;
    }
    this.rest = Uint8Array.from(bytes.subarray(at));
  }

  private readFrame(frame: Uint8Array): void {
    if (frame[1] !== ACCELERATION && frame[1] !== COMBINED) return;
    const t = this.size === DATED ? millisecondsOf(frame) : Number.NaN;
    if (t === undefined) {
      this.out.reject(
        'no-acceleration',
        'A 28-byte frame holds no date, so it is no SD-card log; a WTVB01 sends no acceleration.',
      );
      return;
    }
    this.out.reading(t, int16At(frame, 2), int16At(frame, 4), int16At(frame, 6), HINTS);
  }
}

function millisecondsOf(frame: Uint8Array): number | undefined {
  const [year, month, day, hour, minute, second] = frame.subarray(LONG);
  const milliseconds = frame[26] | (frame[27] << 8);
  const isDate =
    month >= 1 &&
    month <= 12 &&
    day >= 1 &&
    day <= 31 &&
    hour < 24 &&
    minute < 60 &&
    second < 61 &&
    milliseconds < 1000;
  return isDate ? Date.UTC(2000 + year, month - 1, day, hour, minute, second, milliseconds) : undefined;
}
