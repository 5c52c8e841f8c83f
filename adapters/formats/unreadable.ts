const SIGNATURES: [start: string, advice: string][] = [
  ['\x1f\x8b\x08', 'it is compressed with gzip; unpack it first'],
  ['PK\x03\x04', 'it is a zip archive or a workbook; unpack it, or save it as CSV'],
  ['\xd0\xcf\x11\xe0', 'it is an old Excel workbook; save it as CSV'],
  ['\xff\xfe\x00\x00', 'it is UTF-32; save it as UTF-8'],
  ['\x00\x00\xfe\xff', 'it is UTF-32; save it as UTF-8'],
  ['PAR1', 'it is a Parquet file; save it as CSV'],
];

/** Why a file that begins with these bytes cannot be read, if they say so. */
export function foreignKind(firstBytes: Buffer): string | undefined {
  const start = firstBytes.toString('latin1', 0, 4);
  return SIGNATURES.find(([signature]) => start.startsWith(signature))?.[1];
}

/** Longer than the noise that a board makes as it starts. */
const LEAST_NOISE = 400;

/** Whether decoded bytes are no text at all, as at a wrong baud rate. */
export function isNoise(text: string): boolean {
  const strange = text.replace(/[^\p{Cc}\x80-\xff]|\s/gu, '').length;
  return text.length >= LEAST_NOISE && strange > text.length / 3;
}

/** The first few bytes, in hexadecimal and as text. */
export function showBytes(bytes: Buffer): string {
  const few = bytes.subarray(0, 16);
  return `${few.toString('hex').replace(/..\B/g, '$& ')} "${few.toString('latin1').replace(/[^ -~]/g, '.')}"`;
}
