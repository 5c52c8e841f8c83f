import { createWriteStream } from 'node:fs';
import { mkdtemp, readdir, rm } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { bodyOf } from '../../transports/body.js';
import { Refusal } from '../../transports/refusal.js';
import { causeOf, codeOf } from '../../transports/system-errors.js';

/** In a container, each run may have the process id of the last. */
const ownFolders = new Set<string>();

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) !== 'ESRCH';
  }
}

/** Removes the uploads of processes that were killed while they played them. */
export async function removeLeftovers(): Promise<void> {
  for (const name of await readdir(tmpdir()).catch(() => [])) {
    const [folder, pid] = [join(tmpdir(), name), Number(/^kinecast-upload-(\d+)-\w+$/.exec(name)?.[1])];
    const isLeft = pid === process.pid ? !ownFolders.has(folder) : pid > 0 && !isRunning(pid);
    if (isLeft) await removeUpload(join(folder, 'recording'));
  }
}

/** Writes a request's body to a temporary file that only this user can read, and gives its path. */
export async function saveUpload(request: IncomingMessage, limit: number): Promise<string> {
  const cure = 'give its path to "kinecast run", which reads a file of any size';
  const tooLarge = `A recording may have ${limit} bytes at most (--max-recording); ${cure}.`;
  let path: string | undefined;
  try {
    path = join(await mkdtemp(join(tmpdir(), `kinecast-upload-${process.pid}-`)), 'recording');
    ownFolders.add(dirname(path));
    await pipeline(bodyOf(request, limit, tooLarge), createWriteStream(path));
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
  ownFolders.delete(dirname(path));
}
