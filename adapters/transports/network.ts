import { createHash, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import type { AddressInfo, Server, Socket } from 'node:net';
import { KinecastError } from '../../src/messages/errors.js';
import { causeOf, codeOf } from './system-errors.js';

export interface Address {
  /** Default 127.0.0.1. */
  host?: string;
  /** 0 takes any free port. */
  port: number;
}

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d+){3}|\[?::1\]?)$/i.test(host);
}

/** In constant time. Hashing first makes the lengths equal, and so hides the secret's. */
export function isSameSecret(given: string | Buffer, secret: string): boolean {
  const [a, b] = [given, secret].map((text) => createHash('sha256').update(text).digest());
  return timingSafeEqual(a, b);
}

export function showAddress({ host = '127.0.0.1', port }: Address): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

export function cannotListen(address: Address, error: unknown, flag: string): KinecastError {
  const isInUse = codeOf(error) === 'EADDRINUSE';
  const cure = isInUse ? 'stop the program that has it, or choose another' : 'choose another address';
  const message = `Cannot listen on ${showAddress(address)}, as ${causeOf(error)}; ${cure} with ${flag}.`;
  return new KinecastError(isInUse ? 'port-in-use' : 'cannot-listen', message);
}

/** Starts a server, and gives the address that it got. `flag` is the setting that chose it. */
export async function listenOn(server: Server, address: Address, flag: string): Promise<Required<Address>> {
  const { host = '127.0.0.1', port } = address;
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    throw cannotListen(address, error, flag);
  }
  return { host, port: (server.address() as AddressInfo).port };
}

/** For a port that speaks two protocols. `handOver` gets each connection with its first byte, which is still to be read. */
export function byFirstByte(
  patienceMs: number,
  handOver: (socket: Socket, byte: number) => void,
): (socket: Socket) => void {
  return (socket) => {
    const cut = (): void => void socket.destroy();
    socket.setTimeout(patienceMs).once('timeout', cut).on('error', cut);
    socket.once('data', (first) => {
      socket.setTimeout(0).off('timeout', cut).pause().unshift(first);
      handOver(socket, first[0]);
    });
  };
}

export function handToServer(server: Server, socket: Socket): void {
  server.emit('connection', socket);
  process.nextTick(() => socket.resume());
}

/** A set that follows the server's connections. */
export function connectionsOf(server: Server): ReadonlySet<Socket> {
  const sockets = new Set<Socket>();
  server.on('connection', (socket) => {
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket));
  });
  return sockets;
}
