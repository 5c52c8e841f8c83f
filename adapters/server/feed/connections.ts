import type { ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import type { WebSocket } from 'ws';
import { joinWrites } from '../../transports/join-writes.js';

/** The way to one reader of the feed. */
export interface FeedConnection {
  /** Infinity once it has closed. */
  unsentBytes(): number;
  /** What is sent in one turn of the event loop goes out in one write. */
  send(json: Uint8Array, onSent: () => void): void;
  onClose(listener: () => void): void;
}

const KEEP_ALIVE_MS = 15_000;

const AS_TEXT = { binary: false };
const [EVENT_START, EVENT_END] = [Buffer.from('data: '), Buffer.from('\n\n')];

/** `raw` is the connection that the WebSocket runs on. */
export function socketConnection(socket: WebSocket, raw: Duplex): FeedConnection {
  return {
    unsentBytes: () => (socket.readyState === socket.OPEN ? socket.bufferedAmount : Number.POSITIVE_INFINITY),
    send(json, onSent): void {
      joinWrites(raw);
      socket.send(json, AS_TEXT, onSent);
    },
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
    send: (json, onSent) => response.write(Buffer.concat([EVENT_START, json, EVENT_END]), onSent),
    onClose: (listener) => response.on('close', listener),
  };
}
