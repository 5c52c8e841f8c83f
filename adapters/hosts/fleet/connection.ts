import { AuthorizationError, connect, type NatsConnection } from '@nats-io/transport-node';
import { unescape } from 'node:querystring';
import { Observable } from 'rxjs';
import { badSetting, KinecastError } from '../../../src/errors.js';
import { explainTls } from '../../transports/system-errors.js';
import { type NoticeOptions, reconnecting } from '../../transports/live.js';
import type { TlsOptions } from '../../transports/network.js';

export interface NatsOptions extends NoticeOptions {
  /** Used unless the address has its own. A password with no user name is a token. */
  username?: string;
  password?: string;
  /** For a server that asks for TLS. With an authority given, one that does not is refused. */
  tls?: TlsOptions;
}

export interface NatsAddress {
  server: string;
  host: string;
  username: string | undefined;
  password: string | undefined;
  /** Without any credentials: safe to show. */
  name: string;
}

const PING_MS = 10_000;

export function parseNatsAddress(address: string): NatsAddress {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  // The address is not repeated, as it may hold a password.
  if (url?.protocol !== 'nats:' || !url.hostname || url.pathname.length > 1 || url.search || url.hash) {
    throw badSetting('A NATS address must look like nats://[USER:PASSWORD@]HOST[:PORT].');
  }
  const server = `${url.hostname}:${url.port || 4222}`;
  const [username, password] = [url.username, url.password].map((text) => unescape(text) || undefined);
  return { server, host: url.hostname.replace(/^\[|\]$/g, ''), username, password, name: `nats://${server}` };
}

async function connectOnce(address: NatsAddress, options: NatsOptions): Promise<NatsConnection> {
  const { username, password } = address.username || address.password ? address : options;
  const { ca, cert, key } = options.tls ?? {};
  // Without the host, the client would hold the certificate of a numeric address against "localhost".
  const tls = { ca: ca?.toString(), cert: cert?.toString(), key: key?.toString(), host: address.host };
  try {
    return await connect({
      servers: address.server,
      name: 'kinecast',
      ...(username && password ? { user: username, pass: password } : { token: password ?? username }),
      tls: ca || cert ? tls : undefined,
      // Its own reconnecting drops what was being sent and goes on with the next, which would leave holes.
      reconnect: false,
      timeout: 5000,
      pingInterval: PING_MS,
      noAsyncTraces: true,
    });
  } catch (error) {
    if (!(error instanceof AuthorizationError))
      throw explainTls(address.name, (error as Error).cause ?? error);
    throw new KinecastError(
      'login-refused',
      `${address.name} refused the login; give the right user name and password in the address, or in KINECAST_NATS_USERNAME and KINECAST_NATS_PASSWORD.`,
    );
  }
}

/** The work of one connection. It says when it is under way, and should give up when the signal is aborted. */
export type ConnectionWork<Item> = (
  connection: NatsConnection,
  hooks: { onOpen: () => void; emit: (item: Item) => void; signal: AbortSignal },
) => Promise<void>;

/** Does the work on one connection after another, until it ends by itself. Any failure starts it afresh. */
export function overConnections<Item>(
  address: NatsAddress,
  options: NatsOptions,
  work: ConnectionWork<Item>,
): Observable<Item> {
  const once = (onOpen: () => void): Observable<Item> =>
    new Observable<Item>((subscriber) => {
      const controller = new AbortController();
      const { signal } = controller;
      subscriber.add(() => controller.abort());
      const run = async (connection: NatsConnection): Promise<void> => {
        subscriber.add(() => void connection.close());
        void connection
          .closed()
          .then((error) => subscriber.error(error ?? new Error('the connection was closed')));
        if (!signal.aborted)
          await work(connection, { onOpen, emit: (item) => subscriber.next(item), signal });
      };
      connectOnce(address, options)
        .then(run)
        .then(
          () => subscriber.complete(),
          (error: unknown) => subscriber.error(error),
        );
    });
  return reconnecting(address.name, once, options);
}
