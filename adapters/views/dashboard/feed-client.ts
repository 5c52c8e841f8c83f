import type { Message } from '../../../src/messages.js';
import { route } from './dom.js';

export interface FeedListener {
  message(message: Message): void;
  /** The server starts each connection with the recent past, so what was known before can go. */
  opened?(): void;
  closed?(): void;
}

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 3000;

/** Reads `/feed` until the returned function is called, and reconnects unaided. */
export function readFeed(query: Record<string, string>, listener: FeedListener): () => void {
  let connection: WebSocket | EventSource | undefined;
  let timer: number | undefined;
  let failures = 0;
  const connect = (): void => {
    const url = route('/feed', query);
    // Where WebSockets fail, as they can on iOS with a self-signed certificate, every third try uses events.
    const usesEvents = failures % 3 === 2;
    connection = usesEvents ? new EventSource(url) : new WebSocket(url.href.replace(/^http/, 'ws'));
    connection.onmessage = ({ data }: MessageEvent<string>): void =>
      listener.message(JSON.parse(data) as Message);
    connection.onopen = (): void => {
      failures = 0;
      listener.opened?.();
    };
    const retry = (): void => {
      hangUp();
      listener.closed?.();
      timer = setTimeout(connect, Math.min(LONGEST_RETRY_MS, FIRST_RETRY_MS * 2 ** failures++));
    };
    if (connection instanceof WebSocket) connection.onclose = retry;
    else connection.onerror = retry;
  };
  const hangUp = (): void => {
    clearTimeout(timer);
    if (connection)
      Object.assign(connection, { onmessage: null, onopen: null, onclose: null, onerror: null }).close();
  };
  connect();
  return hangUp;
}
