import { createWriteStream } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { causeOf } from '../../system-errors.js';
import { Refusal } from '../refusal.js';

function tooLarge(limit: number): Refusal {
  const cure = 'give its path to "kinecast run", which reads a file of any size';
  return new Refusal(
    413,
    'message-too-large',
    `A recording may have ${limit} bytes at most (--max-recording); ${cure}.`,
  );
}

async function* bodyOf(request: IncomingMessage, limit: number): AsyncGenerator<Buffer> {
  let size = 0;
  // The request must outlive a refusal, or that could not be sent.
  for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > limit) throw tooLarge(limit);
    yield chunk;
  }
}

/** Writes a request's body to a temporary file that only this user can read, and gives its path. */
export async function saveUpload(request: IncomingMessage, limit: number): Promise<string> {
  if (Number(request.headers['content-length']) > limit) throw tooLarge(limit);
  let path: string | undefined;
  try {
    path = join(await mkdtemp(join(tmpdir(), 'kinecast-')), 'recording');
    await pipeline(bodyOf(request, limit), createWriteStream(path));
    return path;
  } catch (error) {
    request.resume();
    if (path) await removeUpload(path);
    if (error instanceof Refusal) throw error;
    throw new Refusal(
      500,
      'cannot-write',
      `The recording cannot be kept in ${tmpdir()}, as ${causeOf(error)}.`,
    );
  }
}

export async function removeUpload(path: string): Promise<void> {
  // The system clears its temporary folder of what cannot be removed now.
  await rm(dirname(path), { recursive: true, force: true }).catch(() => {});
}
