import { Observable } from 'rxjs';
import { badSetting } from '../../src/messages/errors.js';
import type { Message } from '../../src/messages/index.js';

export interface FeedOptions {
  /** Hears that the connection is made or lost. A feed with samples starts each one with the last 10 s again. */
  onConnection?: (isOpen: boolean) => void;
  /** Asks the server for a heartbeat, and hears each. A connection with none for 3 s then counts as lost. The first follows the recent past. */
  onHeartbeat?: () => void;
}

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 3000;
const LONGEST_SILENCE_MS = 3000;

function webAddressOf(address: string, hasHeartbeat: boolean): string {
  const url = new URL(address, location.href);
  if (hasHeartbeat) url.searchParams.set('heartbeat', 'true');
  const { href } = url;
  if (/^(ws|http)s?:/.test(href)) return href.replace(/^ws/, 'http');
  throw badSetting("A feed's address must look like ws://HOST:PORT/feed.");
}

/** The messages of a kinecast server's `/feed`, such as `ws://127.0.0.1:8080/feed?emit=event`. It reconnects by itself. */
export function fromFeed(
  address: string,
  { onConnection, onHeartbeat }: FeedOptions = {},
): Observable<Message> {
  const url = webAddressOf(address, onHeartbeat !== undefined);
  return new Observable<Message>((subscriber) => {
    let connection: WebSocket | EventSource | undefined;
    let timer: number | undefined;
    let failures = 0;
    const hangUp = (): void => {
      clearTimeout(timer);
      if (connection)
        Object.assign(connection, { onmessage: null, onopen: null, onclose: null, onerror: null }).close();
    };
    const retry = (): void => {
      hangUp();
      timer = setTimeout(connect, Math.min(LONGEST_RETRY_MS, FIRST_RETRY_MS * 2 ** failures++));
      onConnection?.(false);
    };
    const awaitSign = (): void => {
      clearTimeout(timer);
      if (onHeartbeat) timer = setTimeout(retry, LONGEST_SILENCE_MS);
    };
    const connect = (): void => {
      awaitSign();
      // Where WebSockets fail, as they can on iOS with a self-signed certificate, every third try uses events.
      const usesEvents = failures % 3 === 2;
      connection = usesEvents ? new EventSource(url) : new WebSocket(url.replace(/^http/, 'ws'));
      connection.onmessage = ({ data }: MessageEvent<string>): void => {
        const message = JSON.parse(data) as Message | { type: 'heartbeat' };
        awaitSign();
        if (message.type === 'heartbeat') onHeartbeat?.();
        else subscriber.next(message);
      };
      connection.onopen = (): void => {
        failures = 0;
        onConnection?.(true);
      };
      if (connection instanceof WebSocket) connection.onclose = retry;
      else connection.onerror = retry;
    };
    connect();
    return hangUp;
  });
}
