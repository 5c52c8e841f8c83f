import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { KinecastError } from '../../../src/messages/errors.js';
import { isGzip } from '../../formats/unreadable.js';

/** A recording shrinks to a third or a twentieth. Past the first bytes, more than this is a bomb or holds nothing. */
const MOST_RATIO = 500;
const ALWAYS_ALLOWED = 64 * 2 ** 20;
const SIGNATURE_LENGTH = 4;

export function refuseIfTooLarge(name: string, unpacked: number, packed: number, maxUnpacked: number): void {
  if (unpacked > maxUnpacked)
    throw new KinecastError(
      'unpacks-too-large',
      `${name} unpacks to more than ${maxUnpacked} bytes; raise --max-unpacked.`,
    );
  if (unpacked > ALWAYS_ALLOWED && unpacked > MOST_RATIO * packed)
    throw new KinecastError(
      'unpacks-too-large',
      `${name} unpacks to more than ${MOST_RATIO} times its size, which no recording does; if it is one, unpack it yourself.`,
    );
}

/** The bytes of an input, unpacked as they come if they are gzip. */
export async function* gunzipped(
  input: AsyncIterable<Buffer>,
  name: string,
  maxUnpacked: number,
): AsyncGenerator<Buffer> {
  const chunks = input[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < SIGNATURE_LENGTH) {
    const next = await chunks.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  const all = (async function* (): AsyncGenerator<Buffer> {
    yield head;
    yield* { [Symbol.asyncIterator]: () => chunks };
  })();
  if (!isGzip(head)) return yield* all;
  const gunzip = createGunzip();
  // Its error also ends the loop below.
  pipeline(Readable.from(all, { objectMode: false }), gunzip, () => {});
  let unpacked = 0;
  const held: Buffer[] = [];
  for await (const chunk of gunzip as AsyncIterable<Buffer>) {
    unpacked += chunk.length;
    refuseIfTooLarge(name, unpacked, gunzip.bytesWritten, maxUnpacked);
    held.push(chunk);
    // What may be a bomb is not decoded yet, since unpacking it up to the refusal is far quicker.
    if (unpacked <= MOST_RATIO * gunzip.bytesWritten) yield* held.splice(0);
  }
  yield* held;
}

/** By its first bytes, since an archive is often renamed. Those of a pipe or a device must not be used up. */
export async function packingOf(path: string): Promise<'zip' | 'gzip' | undefined> {
  if (!(await stat(path)).isFile()) return undefined;
  const head = Buffer.concat(await createReadStream(path, { end: SIGNATURE_LENGTH - 1 }).toArray());
  if (head.toString('latin1') === 'PK\x03\x04') return 'zip';
  return isGzip(head) ? 'gzip' : undefined;
}
