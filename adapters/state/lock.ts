import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { realpathSync, rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { KinecastError } from '../../src/errors.js';
import { codeOf } from '../transports/system-errors.js';

/** Systems allow a socket's path about a hundred bytes. */
const LONGEST_SOCKET_PATH = 100;

function socketPathFor(folder: string): string {
  const real = realpathSync(folder);
  const name = `kinecast-${createHash('sha256').update(real).digest('hex').slice(0, 24)}`;
  if (process.platform === 'win32') return `\\\\?\\pipe\\${name}`;
  const inside = join(real, '.lock');
  return Buffer.byteLength(inside) <= LONGEST_SOCKET_PATH ? inside : join(tmpdir(), name);
}

async function isAnswered(path: string): Promise<boolean> {
  const socket = connect(path);
  return once(socket, 'connect')
    .then(
      () => true,
      // Being denied, say, shows another user's socket, which may well be alive.
      (error: unknown) => !['ECONNREFUSED', 'ENOENT'].includes(codeOf(error)),
    )
    .finally(() => socket.destroy());
}

/**
 * Holds a folder until the returned function is called. The lock is a listening socket, because that dies with
 * its process, however it ends, where a file with a process id would outlive a crash or a reboot.
 */
export async function lockFolder(folder: string): Promise<() => void> {
  const path = socketPathFor(folder);
  const server = createServer((socket) => socket.destroy()).unref();
  try {
    await once(server.listen(path), 'listening');
  } catch (error) {
    if (codeOf(error) !== 'EADDRINUSE') throw error;
    if (await isAnswered(path)) {
      throw new KinecastError(
        'state-in-use',
        `Another kinecast is using ${folder}; stop it, or give --state another folder.`,
      );
    }
    rmSync(path, { force: true });
    await once(server.listen(path), 'listening');
  }
  return () => server.close();
}
