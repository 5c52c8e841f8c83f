import type { ServerResponse } from 'node:http';
import type { WebSocket } from 'ws';

/** The way to one reader of the feed. */
export interface FeedConnection {
  /** Infinity once it has closed. */
  unsentBytes(): number;
  send(text: string, onSent: () => void): void;
  onClose(listener: () => void): void;
}

const KEEP_ALIVE_MS = 15_000;

export function socketConnection(socket: WebSocket): FeedConnection {
  return {
    unsentBytes: () => (socket.readyState === socket.OPEN ? socket.bufferedAmount : Number.POSITIVE_INFINITY),
    send: (text, onSent) => socket.send(text, onSent),
    onClose: (listener) => socket.on('close', listener),
  };
}

/** Server-sent events, for a browser that accepts a self-signed certificate for pages but not for WebSockets. */
export function eventStreamConnection(response: ServerResponse): FeedConnection {
  response
    .writeHead(200, { 'content-type': 'text/event-stream', 'cache-control': 'no-store' })
    .flushHeaders();
  const keepAlive = setInterval(() => response.write(':\n\n'), KEEP_ALIVE_MS);
  response.on('close', () => clearInterval(keepAlive));
  return {
    unsentBytes: () => (response.destroyed ? Number.POSITIVE_INFINITY : response.writableLength),
    send: (text, onSent) => response.write(`data: ${text}\n\n`, onSent),
    onClose: (listener) => response.on('close', listener),
  };
}
