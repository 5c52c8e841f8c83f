import { JetStreamApiError } from '@nats-io/jetstream';
import {
  AuthorizationError,
  type ConnectionOptions,
  connect,
  type NatsConnection,
} from '@nats-io/transport-node';
import { Observable } from 'rxjs';
import { KinecastError, messageOf } from '../../../src/messages/errors.js';
import { type NoticeOptions, NotReady, reconnecting } from '../live.js';
import { explainTls, secureSettings, type TlsOptions } from '../tls.js';
import type { NatsAddress } from './address.js';
import { isOutage, NO_LEADER } from './outages.js';

export interface NatsOptions extends NoticeOptions {
  /** Used unless the address has its own. A password with no user name is a token. */
  username?: string;
  password?: string;
  /** For a server that asks for TLS. With a `tls://` address, one that does not is refused. */
  tls?: TlsOptions;
}

/** A server that has not answered three pings is taken as lost. */
const PING = { pingInterval: 4000, maxPingOut: 3 };
const MOST_SERVERS = 100;

/** The servers of an address, and those that they tell of. Each attempt begins after the one that was used last. */
class ServerList {
  private servers: string[];

  constructor(private readonly address: NatsAddress) {
    this.servers = [...address.servers];
  }

  async connect(options: NatsOptions): Promise<NatsConnection> {
    const failures: unknown[] = [];
    for (const server of this.servers) {
      const connection = await connectOnce(server, this.address, options).catch(
        (error: unknown) => void failures.push(error),
      );
      if (!connection) continue;
      this.servers = [...this.servers.filter((other) => other !== server), server];
      this.learnFrom(connection);
      void this.keepLearning(connection);
      return connection;
    }
    // A refusal says more than a server that is away.
    throw failures.find((error) => error instanceof KinecastError) ?? failures[0];
  }

  private async keepLearning(connection: NatsConnection): Promise<void> {
    for await (const { type } of connection.status()) if (type === 'update') this.learnFrom(connection);
  }

  private learnFrom(connection: NatsConnection): void {
    const told = connection.info?.connect_urls ?? [];
    const unknown = told.filter((server) => !this.servers.includes(server));
    if (this.servers.length < MOST_SERVERS) this.servers.splice(-1, 0, ...unknown);
  }
}

async function connectOnce(
  server: string,
  address: NatsAddress,
  options: NatsOptions,
): Promise<NatsConnection> {
  const { username, password } = address.username || address.password ? address : options;
  // Without the host, the client would hold the certificate of a numeric address against "localhost".
  // A cluster tells of its servers by number, so their certificates must bear the name that was given.
  const host = (address.servers.includes(server) ? server : address.servers[0]).replace(/^\[|\]?:\d+$/g, '');
  const tls = { ...secureSettings(options.tls), host } as ConnectionOptions['tls'];
  const hasFiles = Boolean(options.tls?.ca ?? options.tls?.cert);
  const dial = (offersTls: boolean): Promise<NatsConnection> =>
    connect({
      servers: server,
      name: 'kinecast',
      ...(username && password ? { user: username, pass: password } : { token: password ?? username }),
      tls: offersTls ? tls : undefined,
      // Its own reconnecting drops what was being sent and goes on with the next, which would leave holes.
      reconnect: false,
      timeout: 5000,
      ...PING,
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
  if (isOutage(error)) return new NotReady(NO_LEADER);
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
  const servers = new ServerList(address);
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
      const runAndExplain = (connection: NatsConnection): Promise<void> =>
        run(connection).catch((error: unknown) => Promise.reject(explainStore(address, error)));
      servers
        .connect(options)
        .then(runAndExplain)
        .then(
          () => subscriber.complete(),
          (error: unknown) => subscriber.error(error),
        );
    });
  return reconnecting(address.name, once, options);
}
