import type { Collector } from './collector.js';
import { isGzip } from './unreadable.js';

export type Gunzip = (bytes: Uint8Array, most: number) => Uint8Array;

/** A message's bytes, unpacked if it is gzip. Undefined if it is refused, which is then counted. */
export function unpackMessage(bytes: Uint8Array, out: Collector, gunzip?: Gunzip): Uint8Array | undefined {
  const { maxMessage } = out.limits;
  try {
    if (bytes.length <= maxMessage) return gunzip && isGzip(bytes) ? gunzip(bytes, maxMessage) : bytes;
  } catch (error) {
    if (!(error instanceof RangeError)) {
      out.reject('bad-frame', 'A message begins as gzip, but is damaged or cut short, and was skipped.');
      return undefined;
    }
  }
  out.reject(
    'message-too-large',
    `A message of more than ${maxMessage} bytes was skipped (--max-message); send smaller batches.`,
  );
  return undefined;
}
