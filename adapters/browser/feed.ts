import { Observable } from 'rxjs';
import { badSetting } from '../../src/messages/errors.js';
import type { Message } from '../../src/messages/index.js';

export interface FeedOptions {
  /** Hears that the connection is made or lost. A feed with samples starts each one with the last 10 s again. */
  onConnection?: (isOpen: boolean) => void;
}

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 3000;

function webAddressOf(address: string): string {
  const { href } = new URL(address, location.href);
  if (/^(ws|http)s?:/.test(href)) return href.replace(/^ws/, 'http');
  throw badSetting("A feed's address must look like ws://HOST:PORT/feed.");
}

/** The messages of a kinecast server's `/feed`, such as `ws://127.0.0.1:8080/feed?emit=event`. It reconnects by itself. */
export function fromFeed(address: string, { onConnection }: FeedOptions = {}): Observable<Message> {
  const url = webAddressOf(address);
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
    const connect = (): void => {
      // Where WebSockets fail, as they can on iOS with a self-signed certificate, every third try uses events.
      const usesEvents = failures % 3 === 2;
      connection = usesEvents ? new EventSource(url) : new WebSocket(url.replace(/^http/, 'ws'));
      connection.onmessage = ({ data }: MessageEvent<string>): void =>
        subscriber.next(JSON.parse(data) as Message);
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
