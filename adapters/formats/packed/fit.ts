// Whether bytes fit a layout. A sensor's readings change little from one record to the next, so their high bytes do too.
import { paddedAsInC, type StructField, type StructLayout } from '../../../src/signal/struct-layout.js';

const LONGEST_GUESSED = 128;
/** The share of the records that must begin with the sync bytes. */
const MOSTLY = 0.6;
/** Another size of record is believed if bytes that far apart differ by less than this share. */
const CLEARLY_CLOSER = 0.7;
/** A byte that steps by more than this is no high byte of a calm signal. */
const SMALL_STEP = 8;
/** Another order or start is believed if that makes so many fewer of the steps large. */
const CLEARLY_CALMER = 0.4;

export function hexOf(bytes: Iterable<number>): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0').toUpperCase()).join('');
}

export function beginsWith(bytes: Uint8Array, at: number, sync: readonly number[]): boolean {
  for (let i = 0; i < sync.length; i++) if (bytes[at + i] !== sync[i]) return false;
  return true;
}

/** Around the circle, since -1 is next to 0. */
function stepBetween(a: number, b: number): number {
  return Math.abs(((a - b) << 24) >> 24);
}

/** The step of a field's highest byte. A float's sign is left out, as it flips with any noise around 0. */
function highStep(a: number, b: number, { code }: StructField): number {
  return 'efd'.includes(code) ? Math.abs((a & 127) - (b & 127)) : stepBetween(a, b);
}

function highByteOf({ offset, size }: StructField, isLittleEndian: boolean): number {
  return isLittleEndian ? offset + size - 1 : offset;
}

/** The share of large steps in the high bytes, if the first record began at `start`. */
function roughnessOf(bytes: Uint8Array, start: number, layout: StructLayout): number {
  const stride = layout.size;
  const shares = layout.fields.map((field) => {
    const steps: number[] = [];
    for (let at = start + highByteOf(field, layout.isLittleEndian); at + stride < bytes.length; at += stride)
      steps.push(highStep(bytes[at], bytes[at + stride], field));
    return steps.filter((step) => step > SMALL_STEP).length / steps.length;
  });
  return shares.reduce((sum, share) => sum + share) / shares.length;
}

function strideBySync(bytes: Uint8Array, sync: readonly number[], wanted: number): number | undefined {
  const marks = new Set([...bytes.keys()].filter((at) => beginsWith(bytes, at, sync)));
  const longest = Math.min(Math.max(LONGEST_GUESSED, wanted), bytes.length / 3);
  for (let stride = sync.length + 3; stride <= longest; stride++) {
    const chained = [...marks].filter((at) => marks.has(at + stride) && marks.has(at + 2 * stride));
    if (chained.length >= MOSTLY * (bytes.length / stride - 2)) return stride;
  }
  return undefined;
}

/** Undefined unless it is clearly another than `wanted`. */
function strideByLikeness(bytes: Uint8Array, wanted: number): number | undefined {
  const differenceAt = (stride: number): number => {
    let sum = 0;
    for (let at = stride; at < bytes.length; at++)
      sum += Math.log1p(stepBetween(bytes[at], bytes[at - stride]));
    return sum / (bytes.length - stride);
  };
  const count = Math.max(0, Math.min(LONGEST_GUESSED, Math.floor(bytes.length / 4)) - 2);
  const strides = Array.from({ length: count }, (_, i) => i + 3);
  const differences = strides.map(differenceAt);
  const least = Math.min(...differences);
  const best = strides.find((_, i) => differences[i] <= 1.15 * least);
  // A vibration may repeat after a few records.
  const isOther = best !== undefined && best % wanted !== 0 && least < CLEARLY_CLOSER * differenceAt(wanted);
  return isOther ? best : undefined;
}

function misfitOfSize(bytes: Uint8Array, layout: StructLayout, sync: readonly number[]): string | undefined {
  const { size } = layout;
  const cure = (found: number): string => {
    const padded = paddedAsInC(layout, sync.length);
    if (found < size) return `--struct has ${size}; take out what is too much`;
    if (padded.size === found)
      return `--struct has ${size}; with a compiler's padding it would be '${padded.notation}'`;
    return `--struct has ${size}; add what is missing, as numbers or as x for each byte to skip`;
  };
  if (sync.length === 0) {
    const stride = strideByLikeness(bytes, size);
    return stride ? `The records seem to have ${stride} bytes, and ${cure(stride)}.` : undefined;
  }
  const stride = strideBySync(bytes, sync, sync.length + size);
  if (stride === sync.length + size) return undefined;
  if (stride)
    return `The records have ${stride - sync.length} bytes after the sync bytes, and ${cure(stride - sync.length)}.`;
  const reversed = sync.toReversed();
  if (strideBySync(bytes, reversed, sync.length + size))
    return `The records begin with ${hexOf(reversed)}, and not with ${hexOf(sync)}; give --sync in the order of sending.`;
  return `The bytes ${hexOf(sync)} do not come at regular distances; check --sync and --struct. The data begins ${hexOf(bytes.subarray(0, 24))}.`;
}

function misfitOfOrder(records: Uint8Array, layout: StructLayout, hasSync: boolean): string | undefined {
  const isMisplaced = ({ code, offset }: StructField): boolean => {
    const [lowest, low, high] = layout.isLittleEndian ? [0, 1, 2] : [3, 2, 1];
    const isStill = (byte: number): boolean => isConstantAt(records, offset + byte, layout);
    return 'IL'.includes(code) && isStill(lowest) && isStill(low) && !isStill(high);
  };
  if (layout.fields.some(isMisplaced))
    return 'A 32-bit number changes only in its upper half, so padding seems to stand before it; put 2x there in --struct.';
  if (hasConstantLowBytes(records, layout)) return undefined;
  const enough = roughnessOf(records, 0, layout) - CLEARLY_CALMER;
  const noise = 'The numbers jump about as noise does';
  const midRecord = hasSync ? '' : ', or the data begins in the middle of a record and needs --sync';
  if (roughnessOf(records, 0, { ...layout, isLittleEndian: !layout.isLittleEndian }) < enough)
    return `${noise}: --struct should begin with ${layout.isLittleEndian ? '>' : '<'} for the other order of bytes${midRecord}.`;
  const widest = Math.max(...layout.fields.map(({ size }) => size));
  for (let shift = 1; shift < widest && !hasSync; shift++)
    if (roughnessOf(records, shift, layout) < enough)
      return `${noise}: --struct has a wrong field${midRecord}.`;
  return undefined;
}

/** The whole records, one after another and without their sync bytes. */
function recordsIn(bytes: Uint8Array, size: number, sync: readonly number[]): Uint8Array {
  const kept: number[] = [];
  const stride = sync.length + size;
  for (let at = 0; at + stride <= bytes.length; ) {
    const isWhole = beginsWith(bytes, at, sync) && beginsWith(bytes, at + stride, sync);
    if (isWhole) kept.push(...bytes.subarray(at + sync.length, at + stride));
    at += isWhole ? stride : 1;
  }
  return Uint8Array.from(kept);
}

/** Why these bytes are no records of the layout, if that is plain to see. */
export function misfitOf(
  bytes: Uint8Array,
  layout: StructLayout,
  sync: readonly number[],
): string | undefined {
  return (
    misfitOfSize(bytes, layout, sync) ??
    misfitOfOrder(recordsIn(bytes, layout.size, sync), layout, sync.length > 0)
  );
}

/** A chip with few bits fills the low byte with zeros, which would pass for a calm high byte. */
function hasConstantLowBytes(records: Uint8Array, layout: StructLayout): boolean {
  return layout.fields.every((field) =>
    isConstantAt(records, highByteOf(field, !layout.isLittleEndian), layout),
  );
}

function isConstantAt(records: Uint8Array, offset: number, { size }: StructLayout): boolean {
  return records.every((byte, at) => at % size !== offset || byte === records[offset]);
}
