// What Node's buffers can do, for any host.
export const NO_BYTES: Uint8Array = new Uint8Array(0);

const UTF_8 = new TextDecoder('utf-8', { ignoreBOM: true });
const UTF_16 = new TextDecoder('utf-16le');

export function joinBytes(a: Uint8Array, b: Uint8Array): Uint8Array {
  if (a.length === 0) return b;
  const joined = new Uint8Array(a.length + b.length);
  joined.set(a);
  joined.set(b, a.length);
  return joined;
}

/** What is not UTF-8 becomes U+FFFD. */
export function utf8Text(bytes: Uint8Array): string {
  return UTF_8.decode(bytes);
}

/** Undefined unless every byte is ASCII. */
export function asciiText(bytes: Uint8Array): string | undefined {
  const text = utf8Text(bytes);
  return text.length === bytes.length && !text.includes('\uFFFD') ? text : undefined;
}

/** A character for each byte. A decoder for "latin1" would read Windows-1252 instead. */
export function latin1Text(bytes: Uint8Array): string {
  return asciiText(bytes) ?? UTF_16.decode(new Uint16Array(bytes));
}
