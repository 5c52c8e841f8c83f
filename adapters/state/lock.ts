import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, realpathSync, renameSync, rmSync } from 'node:fs';
import { connect, createServer, type Server } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { KinecastError } from '../../src/messages/errors.js';
import { codeOf } from '../transports/system-errors.js';

/** Systems allow a socket's path about a hundred bytes. A claim's path has three more. */
const LONGEST_SOCKET_PATH = 100;
const MOST_TRIES = 40;
const LONGEST_PAUSE_MS = 50;

type Unlock = () => void;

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

/** Undefined if the path is taken. */
async function listenAt(path: string): Promise<Server | undefined> {
  const server = createServer((socket) => socket.destroy()).unref();
  try {
    await once(server.listen(path), 'listening');
    return server;
  } catch (error) {
    if (codeOf(error) === 'EADDRINUSE') return undefined;
    throw error;
  }
}

/**
 * Removing a dead lock and making a new one are two steps, and two processes could both take them. So each first listens
 * under a name of its own, and only then looks for others: of two that overlap, at least one sees the other and withdraws.
 */
async function claim(lock: string): Promise<Unlock | undefined> {
  const prefix = `${lock.slice(0, -2)}~`;
  const own = prefix + randomBytes(2).toString('hex');
  const server = await listenAt(own);
  if (!server) return undefined;
  try {
    const paths = readdirSync(dirname(lock)).map((name) => join(dirname(lock), name));
    const rivals = paths.filter((path) => path.startsWith(prefix) && path !== own);
    // The lock is tried last, since a rival may become it meanwhile.
    for (const path of [...rivals, lock]) if (await isAnswered(path)) return void server.close();
    renameSync(own, lock);
    for (const path of rivals) rmSync(path, { force: true });
  } catch (error) {
    server.close();
    // An earlier holder took this claim for a dead one.
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
  return () => {
    if (server.listening) rmSync(lock, { force: true });
    server.close();
  };
}

/** A pipe leaves nothing behind, so listening is all that it takes. */
async function claimPipe(lock: string): Promise<Unlock | undefined> {
  const server = await listenAt(lock);
  return server && (() => server.close());
}

/**
 * Holds a folder until the returned function is called. The lock is a listening socket, because that dies with
 * its process, however it ends, where a file with a process id would outlive a crash or a reboot.
 */
export async function lockFolder(folder: string): Promise<Unlock> {
  const lock = socketPathFor(folder);
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const unlock = await (process.platform === 'win32' ? claimPipe(lock) : claim(lock));
    if (unlock) return unlock;
    if (await isAnswered(lock)) break;
    await sleep(LONGEST_PAUSE_MS * Math.random());
  }
  throw new KinecastError(
    'state-in-use',
    `Another kinecast is using ${folder}; stop it, or give --state another folder.`,
  );
}
