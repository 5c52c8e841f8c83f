/** Bytes from pairs such as `['Int16LE', 5]`, by Buffer's own writers. */
export function pack(...fields) {
  const bytes = Buffer.alloc(8 * fields.length);
  return bytes.subarray(
    0,
    fields.reduce((at, [type, value]) => bytes[`write${type}`](value, at), 0),
  );
}

const polarHeader = (seconds, type) =>
  pack(['UInt8', 2], ['BigUInt64LE', BigInt(Math.round(1e9 * seconds))], ['UInt8', type]);
const shorts = (values) => pack(...values.map((value) => ['Int16LE', value]));

export const polarFrame = (seconds, rows) => Buffer.concat([polarHeader(seconds, 1), shorts(rows.flat())]);

/** The differences go as text of 0s and 1s, which shares nothing with the reader's arithmetic. */
export function compressedPolarFrame(seconds, rows, blockLength, type) {
  const parts = [polarHeader(seconds, type), shorts(rows[0])];
  for (let from = 1; from < rows.length; from += blockLength) {
    const block = rows.slice(from, from + blockLength);
    const steps = block.flatMap((row, i) => row.map((value, axis) => value - rows[from + i - 1][axis]));
    const width = 1 + Math.max(...steps.map(Math.abs)).toString(2).length;
    const lowFirst = (bits) => [...bits].reverse().join('');
    const bits = steps
      .map((step) => lowFirst(BigInt.asUintN(width, BigInt(step)).toString(2).padStart(width, '0')))
      .join('');
    parts.push(
      Buffer.from([
        width,
        block.length,
        ...bits.match(/.{1,8}/g).map((byte) => Number.parseInt(lowFirst(byte), 2)),
      ]),
    );
  }
  return Buffer.concat(parts);
}
