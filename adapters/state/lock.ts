import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readdirSync, realpathSync, renameSync, rmSync, statSync } from 'node:fs';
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

/** What a file system says when it cannot hold a socket, as FAT and network shares cannot. */
const NO_SOCKETS = ['EPERM', 'EACCES', 'ENOTSUP', 'EOPNOTSUPP', 'ENOSYS', 'EINVAL', 'EIO'];

export interface Lock {
  /** False once it has been released, or the folder or the lock has been removed. */
  isHeld(): boolean;
  release(): void;
}

function inodeOf(path: string): bigint | undefined {
  try {
    return statSync(path, { bigint: true }).ino;
  } catch {
    return undefined;
  }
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
async function claim(lock: string): Promise<Lock | undefined> {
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
  const inode = inodeOf(lock);
  const isHeld = (): boolean => server.listening && inodeOf(lock) === inode;
  return {
    isHeld,
    release(): void {
      if (isHeld()) rmSync(lock, { force: true });
      server.close();
    },
  };
}

/** A pipe leaves nothing behind, so listening is all that it takes. */
async function claimPipe(lock: string): Promise<Lock | undefined> {
  const server = await listenAt(lock);
  return server && { isHeld: () => server.listening, release: () => server.close() };
}

/** Undefined if another process holds it. */
async function lockAt(path: string, attempt: typeof claim): Promise<Lock | undefined> {
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const lock = await attempt(path);
    if (lock || (await isAnswered(path))) return lock;
    await sleep(LONGEST_PAUSE_MS * Math.random());
  }
  return undefined;
}

/** A lock outside the folder keeps out only this machine's processes, so it is the second choice. */
async function lockWhereverPossible(real: string): Promise<Lock | undefined> {
  const name = `kinecast-${createHash('sha256').update(real).digest('hex').slice(0, 24)}`;
  if (process.platform === 'win32') return lockAt(`\\\\?\\pipe\\${name}`, claimPipe);
  const inside = join(real, '.lock');
  try {
    if (Buffer.byteLength(inside) <= LONGEST_SOCKET_PATH) return await lockAt(inside, claim);
  } catch (error) {
    if (!NO_SOCKETS.includes(codeOf(error))) throw error;
  }
  return lockAt(join(tmpdir(), name), claim);
}

/**
 * Holds a folder until it is released. The lock is a listening socket, because that dies with its process, however it
 * ends, where a file with a process id would outlive a crash or a reboot.
 */
export async function lockFolder(folder: string): Promise<Lock> {
  const lock = await lockWhereverPossible(realpathSync(folder));
  if (lock) return { ...lock, isHeld: () => lock.isHeld() && existsSync(folder) };
  throw new KinecastError(
    'state-in-use',
    `Another kinecast is using ${folder}; stop it, or give --state another folder.`,
  );
}
