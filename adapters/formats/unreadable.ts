const SIGNATURES: [start: string, advice: string][] = [
  ['\x1f\x8b', 'it is compressed with gzip; unpack it first'],
  ['PK\x03\x04', 'it is a zip archive or a workbook; unpack it, or save it as CSV'],
  ['\xff\xfe', 'it is UTF-16; save it as UTF-8'],
  ['\xfe\xff', 'it is UTF-16; save it as UTF-8'],
];

/** Why a file that begins with these bytes cannot be read, if they say so. */
export function foreignKind(firstBytes: Buffer): string | undefined {
  const start = firstBytes.toString('latin1', 0, 4);
  return SIGNATURES.find(([signature]) => start.startsWith(signature))?.[1];
}

/** Longer than the noise that a board makes as it starts. */
const LEAST_NOISE = 400;

/** Whether bytes are no text at all, as at a wrong baud rate. */
export function isNoise(text: string): boolean {
  const strange = text.replace(/[^\p{Cc}\uFFFD]|\s/gu, '').length;
  return text.length >= LEAST_NOISE && strange > text.length / 4;
}
