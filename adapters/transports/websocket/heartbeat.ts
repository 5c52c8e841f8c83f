import type { WebSocket } from 'ws';

const PING_EVERY_MS = 15_000;

/** Cuts a connection whose peer has sent neither a message nor a pong between two pings. */
export function watchPeer(socket: WebSocket): void {
  let isAlive = true;
  const heard = (): void => {
    isAlive = true;
  };
  const timer = setInterval(() => {
    // We cannot hear a socket that we have paused.
    if (isAlive || socket.isPaused) socket.ping();
    else socket.terminate();
    isAlive = false;
  }, PING_EVERY_MS);
  socket.on('pong', heard).on('message', heard);
  socket.on('close', () => clearInterval(timer));
}
