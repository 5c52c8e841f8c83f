import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Registry } from 'prom-client';
import { EMPTY, merge, Observable } from 'rxjs';
import { type WebSocket, WebSocketServer } from 'ws';
import type { Sink } from '../../pipelines/sink.js';
import { type Limits, limitsIn } from '../../src/engine/limits.js';
import type { Message, MessageType } from '../../src/messages/index.js';
import type { Links } from '../../src/messages/links.js';
import type { Batch } from '../../src/signal/reading.js';
import type { IntakeOptions } from '../transports/intake.js';
import { type Address, listenOn } from '../transports/network.js';
import { Refusal, refuseUpgrade, toRefusal } from '../transports/refusal.js';
import { type AccessOptions, checkSite } from '../transports/site-check.js';
import { watchPeer } from '../transports/websocket/heartbeat.js';
import { checkToken, hasToken } from './access.js';
import { Api, USAGE } from './api.js';
import { eventStreamConnection, socketConnection } from './feed/connections.js';
import { Feed } from './feed/feed.js';
import { parseFeedFilter } from './feed/filter.js';
import { healthOf } from './health.js';
import { Ingest } from './ingest.js';
import { type Certificate, Listener } from './listener.js';
import { isPage, sendPage } from './pages.js';
import type { PlaybackOptions } from './playback/play.js';
import { Playback } from './playback/playback.js';
import { removeLeftovers } from './playback/upload.js';

export interface ServerOptions extends Address, IntakeOptions, AccessOptions {
  /** What a reader of `/feed` gets unless it asks for something else. */
  emit?: readonly MessageType[];
  /** The models that run, so that a reader who asks for another can be told. */
  models?: readonly string[];
  /** Serves HTTPS. Plain HTTP on the same port then takes samples, for apps that refuse the certificate, and no more. */
  certificate?: Certificate;
  /** Why `/learn` and `/accept` cannot be taken here, if they cannot. */
  whyNoCommands?: string;
  /** The other sources and sinks, for `/healthz` and `/metrics`. */
  links?: () => Links;
  /** What is given up under overload, as `onShed` of `live` tells it, for `/healthz` and `/metrics`. */
  shed?: () => readonly string[];
  /** Lets `/play` take recordings, and read them with these options. */
  playback?: PlaybackOptions;
}

/** A source, through `/ingest`, and a sink, through `/feed`. It also serves the dashboard and the phone's page. */
export interface Server extends Sink {
  readonly address: Required<Address>;
  readonly batches: Observable<Batch>;
  /** What `/attach` tells the dashboard about the ways to attach a sensor. */
  attach: object;
  /** Whether a stream comes from a recording that was sent to `/play`. */
  isPlaying(stream: string): boolean;
}

const WATCHING = ['/healthz', '/metrics'];
const GOING_AWAY = 1001;
const LONGEST_GOODBYE_MS = 1000;

class HttpServer implements Server {
  address: Required<Address> = { host: '', port: 0 };
  attach: object = {};
  private readonly ingest: Ingest;
  private readonly playback: Playback | undefined;
  private readonly api: Api;
  private readonly listener: Listener;
  private readonly feed = new Feed();
  private readonly limits: Limits;
  private readonly sockets: WebSocketServer;
  private metrics: Promise<Registry> | undefined;

  constructor(private readonly options: ServerOptions) {
    this.limits = limitsIn(options);
    this.sockets = new WebSocketServer({ noServer: true, maxPayload: this.limits.maxMessage });
    this.ingest = new Ingest(options);
    const { recent } = this.feed;
    this.playback = options.playback && new Playback(options.playback, () => recent.names());
    const { ingest, playback } = this;
    this.api = new Api({
      ingest,
      recent,
      playback,
      whyNoCommands: options.whyNoCommands,
      attach: () => this.attach,
    });
    this.listener = new Listener(options.certificate, this.limits.maxConnections, {
      request: (request, response) => void this.respond(request, response),
      upgrade: (request, socket, head) => this.upgrade(request, socket, head),
    });
  }

  get batches(): Observable<Batch> {
    return merge(this.ingest.batches, this.playback?.batches ?? EMPTY);
  }

  async start(): Promise<void> {
    if (this.playback) await removeLeftovers();
    this.address = await listenOn(this.listener.server, this.options, '--listen');
  }

  isPlaying(stream: string): boolean {
    return this.playback?.playingOf(stream) !== undefined;
  }

  wants(type: MessageType, stream: string, model?: string): boolean {
    return this.feed.wants(type, stream, model);
  }

  write(message: Message): void {
    this.feed.write(message);
  }

  /** Viewers never hold a source back. */
  async drained(): Promise<void> {}

  async close(): Promise<void> {
    const played = this.playback?.close();
    this.ingest.close();
    this.listener.server.close();
    const closed = new Promise((resolve) => this.sockets.close(resolve));
    for (const socket of this.sockets.clients) socket.close(GOING_AWAY);
    await Promise.race([closed, sleep(LONGEST_GOODBYE_MS, undefined, { ref: false })]);
    for (const socket of this.listener.connections) socket.destroy();
    await played;
  }

  private async respond(request: IncomingMessage, response: ServerResponse): Promise<void> {
    response.setHeader('x-content-type-options', 'nosniff');
    try {
      await this.route(request, response);
    } catch (error) {
      const { status, code, message } = toRefusal(error);
      if (code === 'too-many-connections') response.setHeader('connection', 'close');
      if (status === 405) response.setHeader('allow', 'POST');
      sendJson(response, status, { code, message });
    }
  }

  private async route(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const url = urlOf(request);
    const { pathname, searchParams } = url;
    const { host, origin } = request.headers;
    checkSite(request, this.options);
    // A supervisor must be able to look in, but not to keep one of the spare connections.
    if (!WATCHING.includes(pathname)) this.admit();
    else if (this.isFull) response.setHeader('connection', 'close');
    if (origin) response.setHeader('access-control-allow-origin', origin).setHeader('vary', 'origin');
    if (request.method === 'OPTIONS') {
      response.writeHead(204, { 'access-control-allow-headers': 'authorization, content-type' }).end();
    } else if (this.needsHttps(request, url)) {
      response.writeHead(307, { location: `https://${host}${pathname}${url.search}` }).end();
    } else if (isPage(pathname)) {
      await sendPage(pathname, host, response);
    } else if (pathname === '/healthz') {
      sendJson(response, 200, healthOf(this.links(), this.shed(), hasToken(request, url, this.options)));
    } else {
      checkToken(request, url, this.options);
      if (pathname === '/feed' && request.headers.accept?.includes('text/event-stream')) {
        const filter = parseFeedFilter(searchParams, this.options);
        this.feed.join(eventStreamConnection(response), filter);
      } else if (pathname === '/metrics') {
        await this.sendMetrics(response);
      } else {
        sendJson(response, 200, await this.api.answer(request, url));
      }
    }
  }

  private readonly links = (): Links => this.options.links?.() ?? { sources: [], sinks: [] };

  private readonly shed = (): readonly string[] => this.options.shed?.() ?? [];

  private get isFull(): boolean {
    return this.listener.connections.size > this.limits.maxConnections;
  }

  private admit(): void {
    if (!this.isFull) return;
    throw new Refusal(
      429,
      'too-many-connections',
      `There are ${this.limits.maxConnections} connections already (--max-connections).`,
    );
  }

  private async sendMetrics(response: ServerResponse): Promise<void> {
    const { recent } = this.feed;
    this.metrics ??= import('../integrations/prometheus.js').then(({ createMetrics }) =>
      createMetrics({
        statuses: () => recent.statuses(),
        links: this.links,
        isOverloaded: () => this.shed().length > 0,
        dropped: () => this.feed.dropped,
      }),
    );
    const registry = await this.metrics;
    const text = await registry.metrics();
    response.writeHead(200, { 'content-type': registry.contentType }).end(text);
  }

  private needsHttps({ socket }: IncomingMessage, { pathname }: URL): boolean {
    return this.options.certificate !== undefined && !('encrypted' in socket) && pathname !== '/ingest';
  }

  private upgrade(request: IncomingMessage, raw: Duplex, head: Buffer): void {
    try {
      const serve = this.socketRoute(request);
      this.sockets.handleUpgrade(request, raw, head, (socket) => {
        // The library has already closed the socket with the fitting code, such as 1009 for size.
        socket.on('error', () => {});
        watchPeer(socket);
        serve(socket);
      });
    } catch (error) {
      refuseUpgrade(raw, error);
    }
  }

  private socketRoute(request: IncomingMessage): (socket: WebSocket) => void {
    const url = urlOf(request);
    checkSite(request, this.options);
    this.admit();
    checkToken(request, url, this.options);
    if (this.needsHttps(request, url))
      throw new Refusal(403, 'https-only', 'Use wss:// here; plain connections may only send samples.');
    if (url.pathname === '/ingest') {
      const stream = this.ingest.streamIn(url.searchParams);
      return (socket) => this.ingest.accept(socket, stream);
    }
    if (url.pathname !== '/feed') throw new Refusal(404, 'no-such-route', USAGE);
    const filter = parseFeedFilter(url.searchParams, this.options);
    return (socket) => this.feed.join(socketConnection(socket, request.socket), filter);
  }
}

function urlOf(request: IncomingMessage): URL {
  return new URL(request.url ?? '/', 'http://localhost');
}

function sendJson(response: ServerResponse, status: number, body: object): void {
  response
    .writeHead(status, { 'content-type': 'application/json', 'cache-control': 'no-store' })
    .end(`${JSON.stringify(body)}\n`);
}

/** Serves the dashboard, `/ingest` and `/feed` until it is closed. */
export async function serve(options: ServerOptions): Promise<Server> {
  const server = new HttpServer(options);
  await server.start();
  return server;
}

/** Takes samples at `/ingest?stream=NAME`, by POST or WebSocket, for as long as it is subscribed to. */
export function fromHttp(
  options: ServerOptions & { onListening?: (address: Address) => void },
): Observable<Batch> {
  return new Observable<Batch>((subscriber) => {
    serve(options).then(
      (server) => {
        subscriber.add(() => void server.close());
        server.batches.subscribe(subscriber);
        options.onListening?.(server.address);
      },
      (error: unknown) => subscriber.error(error),
    );
  });
}
