import type { StructLayout } from '../../../src/signal/struct-layout.js';

type Read = (view: DataView, at: number, isLittleEndian: boolean) => number;

function halfFloat(bits: number): number {
  const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, (bits & 1023) / 1024];
  if (exponent === 31) return Number.NaN;
  return sign * (exponent === 0 ? 2 ** -14 * fraction : 2 ** (exponent - 15) * (1 + fraction));
}

const int32: Read = (view, at, isLittle) => view.getInt32(at, isLittle);
const uint32: Read = (view, at, isLittle) => view.getUint32(at, isLittle);

const READS: Record<string, Read> = {
  b: (view, at) => view.getInt8(at),
  B: (view, at) => view.getUint8(at),
  '?': (view, at) => Number(view.getUint8(at) !== 0),
  h: (view, at, isLittle) => view.getInt16(at, isLittle),
  H: (view, at, isLittle) => view.getUint16(at, isLittle),
  i: int32,
  l: int32,
  I: uint32,
  L: uint32,
  q: (view, at, isLittle) => Number(view.getBigInt64(at, isLittle)),
  Q: (view, at, isLittle) => Number(view.getBigUint64(at, isLittle)),
  e: (view, at, isLittle) => halfFloat(view.getUint16(at, isLittle)),
  f: (view, at, isLittle) => view.getFloat32(at, isLittle),
  d: (view, at, isLittle) => view.getFloat64(at, isLittle),
};

/** The numbers of the record that begins at `at`. An infinite one is NaN. */
export function valuesAt(view: DataView, at: number, { fields, isLittleEndian }: StructLayout): number[] {
  return fields.map(({ code, offset }) => {
    const value = READS[code](view, at + offset, isLittleEndian);
    return Number.isFinite(value) ? value : Number.NaN;
  });
}
