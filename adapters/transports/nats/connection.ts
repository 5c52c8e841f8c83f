import { JetStreamApiError } from '@nats-io/jetstream';
import {
  AuthorizationError,
  type ConnectionOptions,
  connect,
  type NatsConnection,
} from '@nats-io/transport-node';
import { unescape } from 'node:querystring';
import { Observable } from 'rxjs';
import { badSetting, KinecastError, messageOf } from '../../../src/messages/errors.js';
import { type NoticeOptions, reconnecting } from '../live.js';
import { explainTls, secureSettings, type TlsOptions } from '../tls.js';

export interface NatsOptions extends NoticeOptions {
  /** Used unless the address has its own. A password with no user name is a token. */
  username?: string;
  password?: string;
  /** For a server that asks for TLS. With a `tls://` address, one that does not is refused. */
  tls?: TlsOptions;
}

export interface NatsAddress {
  server: string;
  host: string;
  needsTls: boolean;
  username: string | undefined;
  password: string | undefined;
  /** Without any credentials: safe to show. */
  name: string;
}

const PING_MS = 10_000;

export function parseNatsAddress(address: string): NatsAddress {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  // The address is not repeated, as it may hold a password.
  if (
    !url ||
    !/^(nats|tls):$/.test(url.protocol) ||
    !url.hostname ||
    url.pathname.length > 1 ||
    url.search ||
    url.hash
  ) {
    throw badSetting(
      'A NATS address must look like nats://[USER:PASSWORD@]HOST[:PORT], or begin with tls:// to insist on TLS.',
    );
  }
  const server = `${url.hostname}:${url.port || 4222}`;
  const [username, password] = [url.username, url.password].map((text) => unescape(text) || undefined);
  return {
    server,
    host: url.hostname.replace(/^\[|\]$/g, ''),
    needsTls: url.protocol === 'tls:',
    username,
    password,
    name: `${url.protocol}//${server}`,
  };
}

async function connectOnce(address: NatsAddress, options: NatsOptions): Promise<NatsConnection> {
  const { username, password } = address.username || address.password ? address : options;
  // Without the host, the client would hold the certificate of a numeric address against "localhost".
  const tls = { ...secureSettings(options.tls), host: address.host } as ConnectionOptions['tls'];
  const hasFiles = Boolean(options.tls?.ca ?? options.tls?.cert);
  const dial = (offersTls: boolean): Promise<NatsConnection> =>
    connect({
      servers: address.server,
      name: 'kinecast',
      ...(username && password ? { user: username, pass: password } : { token: password ?? username }),
      tls: offersTls ? tls : undefined,
      // Its own reconnecting drops what was being sent and goes on with the next, which would leave holes.
      reconnect: false,
      timeout: 5000,
      pingInterval: PING_MS,
      noAsyncTraces: true,
    });
  // The client takes any TLS setting as a demand for TLS.
  const fallBack = (error: unknown): Promise<NatsConnection> => {
    if (!messageOf(error).includes("does not support 'tls'")) throw error;
    if (address.needsTls)
      throw new KinecastError(
        'tls-refused',
        `${address.name} does not offer TLS; turn that on in the server, or use nats://.`,
      );
    if (username || password || options.tls?.cert)
      options.onNotice?.({
        code: 'not-encrypted',
        message: `${address.name} does not offer TLS, so the connection and any login are not encrypted; write tls:// in place of nats:// to refuse that.`,
      });
    return dial(false);
  };
  try {
    return await dial(hasFiles || address.needsTls).catch(fallBack);
  } catch (error) {
    if (!(error instanceof AuthorizationError))
      throw explainTls(address.name, (error as Error).cause ?? error);
    throw new KinecastError(
      'login-refused',
      `${address.name} refused the login; give the right user name and password in the address, or in KINECAST_NATS_USERNAME and KINECAST_NATS_PASSWORD.`,
    );
  }
}

/** JetStream's codes for too little memory and too little storage. */
const NO_ROOM = [10_023, 10_028, 10_047];

function explainStore({ name }: NatsAddress, error: unknown): unknown {
  if (!(error instanceof JetStreamApiError && NO_ROOM.includes(error.code))) return error;
  return new KinecastError(
    'store-too-small',
    `The JetStream store of ${name} has too little room (${error.message}). Kept output alone takes 1 GiB; raise max_file_store in the server's file, free some disk, or give --keep-output 0s.`,
  );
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
          (error: unknown) => subscriber.error(explainStore(address, error)),
        );
    });
  return reconnecting(address.name, once, options);
}
