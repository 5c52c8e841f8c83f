import { createServer, type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { Observable } from 'rxjs';
import { type WebSocket, WebSocketServer } from 'ws';
import type { Message, MessageType } from '../../src/messages.js';
import type { Batch } from '../../src/signal/reading.js';
import type { DecodeOptions } from '../formats/decoder.js';
import { LARGEST_MESSAGE } from '../formats/format.js';
import { type Address, listenOn } from '../network.js';
import type { Sink } from '../sink.js';
import { parseFeedFilter, Viewer } from '../websocket/feed.js';
import { watchPeer } from '../websocket/heartbeat.js';
import { Ingest, requestedStream } from './ingest.js';
import { Refusal, toRefusal } from './refusal.js';

export interface ServerOptions extends Address, DecodeOptions {
  /** What a reader of `/feed` gets unless it asks for something else. */
  emit?: readonly MessageType[];
  /** The models that run, so that a reader who asks for another can be told. */
  models?: readonly string[];
}

/** A source, through `/ingest`, and a sink, through `/feed`. */
export interface Server extends Sink {
  readonly address: Required<Address>;
  readonly batches: Observable<Batch>;
}

const ROUTES =
  'Send samples to /ingest?stream=NAME by POST or WebSocket, and read messages from the WebSocket /feed.';
const GOING_AWAY = 1001;
const LONGEST_GOODBYE_MS = 1000;

class HttpServer implements Server {
  address: Required<Address> = { host: '', port: 0 };
  private readonly ingest: Ingest;
  private readonly viewers = new Set<Viewer>();
  private readonly http = createServer();
  private readonly sockets = new WebSocketServer({ noServer: true, maxPayload: LARGEST_MESSAGE });
  private readonly options: ServerOptions;

  constructor(options: ServerOptions) {
    this.options = options;
    this.ingest = new Ingest(options);
    this.http.on('request', (request, response) => void this.respond(request, response));
    this.http.on('upgrade', (request, socket, head) => this.upgrade(request, socket, head));
  }

  get batches(): Observable<Batch> {
    return this.ingest.batches;
  }

  async start(): Promise<void> {
    this.address = await listenOn(this.http, this.options, '--listen');
  }

  write(message: Message): void {
    for (const viewer of this.viewers) viewer.offer(message);
  }

  /** Viewers never hold a source back. */
  async drained(): Promise<void> {}

  async close(): Promise<void> {
    this.ingest.close();
    this.http.close();
    const closed = new Promise((resolve) => this.sockets.close(resolve));
    for (const socket of this.sockets.clients) socket.close(GOING_AWAY);
    await Promise.race([closed, sleep(LONGEST_GOODBYE_MS, undefined, { ref: false })]);
    for (const socket of this.sockets.clients) socket.terminate();
    this.http.closeAllConnections();
  }

  private async respond(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const reply = (status: number, body: object): void => {
      const headers = { 'content-type': 'application/json', 'x-content-type-options': 'nosniff' };
      response.writeHead(status, headers).end(`${JSON.stringify(body)}\n`);
    };
    try {
      reply(200, await this.answer(request));
    } catch (error) {
      const { status, code, message } = toRefusal(error);
      if (status === 405) response.setHeader('allow', 'POST');
      reply(status, { code, message });
    }
  }

  private async answer(request: IncomingMessage): Promise<object> {
    const { pathname, searchParams } = urlOf(request);
    if (pathname === '/') return { name: 'kinecast', message: ROUTES };
    if (pathname === '/feed') throw new Refusal(426, 'websocket-only', ROUTES);
    if (pathname !== '/ingest') throw new Refusal(404, 'no-such-route', ROUTES);
    if (request.method !== 'POST') throw new Refusal(405, 'wrong-method', ROUTES);
    return this.ingest.post(request, requestedStream(searchParams));
  }

  private upgrade(request: IncomingMessage, raw: Duplex, head: Buffer): void {
    try {
      const serve = this.socketRoute(urlOf(request));
      this.sockets.handleUpgrade(request, raw, head, (socket) => {
        // The library has already closed the socket with the fitting code, such as 1009 for size.
        socket.on('error', () => {});
        watchPeer(socket);
        serve(socket);
      });
    } catch (error) {
      const { status, code, message } = toRefusal(error);
      const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nconnection: close\r\ncontent-type: application/json`;
      raw
        .on('error', () => {})
        .end(`${head}\r\n\r\n${JSON.stringify({ code, message })}\n`, () => raw.destroy());
    }
  }

  private socketRoute({ pathname, searchParams }: URL): (socket: WebSocket) => void {
    if (pathname === '/ingest') {
      const stream = requestedStream(searchParams);
      return (socket) => this.ingest.accept(socket, stream);
    }
    if (pathname !== '/feed') throw new Refusal(404, 'no-such-route', ROUTES);
    const filter = parseFeedFilter(searchParams, this.options);
    return (socket) => {
      const viewer = new Viewer(socket, filter);
      this.viewers.add(viewer);
      socket.on('close', () => this.viewers.delete(viewer));
    };
  }
}

function urlOf(request: IncomingMessage): URL {
  return new URL(request.url ?? '/', 'http://localhost');
}

/** Serves `/ingest` and `/feed` until it is closed. */
export async function serve(options: ServerOptions): Promise<Server> {
  const server = new HttpServer(options);
  await server.start();
  return server;
}

/** Takes samples at `/ingest?stream=NAME`, by POST or WebSocket, for as long as it is subscribed to. */
export function fromHttp(
  options: Address & DecodeOptions & { onListening?: (address: Address) => void },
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
