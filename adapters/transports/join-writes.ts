import type { Writable } from 'node:stream';

/** What is written to a socket or a pipe from now to the end of this turn goes out in one call to the system. */
export function joinWrites(stream: Writable): void {
  if (stream.writableCorked > 0) return;
  stream.cork();
  process.nextTick(() => stream.uncork());
}
