import { createServer as createHttpServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { createServer as createHttpsServer } from 'node:https';
import { createServer as createTcpServer, type Server, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { byFirstByte, connectionsOf, handToServer } from '../transports/network.js';

export interface Certificate {
  cert: string;
  key: string;
}

export interface Handlers {
  request(request: IncomingMessage, response: ServerResponse): void;
  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void;
}

const TLS_HANDSHAKE = 0x16;
/** Connections past the limit get an answer that names it. Past this many more, they are simply cut. */
const SPARE_CONNECTIONS = 100;
/** A connection that neither sends nor takes anything for this long is cut. WebSockets have their own heartbeat. */
const IDLE_MS = 60_000;

/** The request's first lines, as they came. */
function headOf({ method, url, httpVersion, rawHeaders }: IncomingMessage): Buffer {
  const headers = rawHeaders.map((text, i) => (i % 2 === 0 ? `${text}: ` : `${text}\r\n`));
  return Buffer.from(`${method} ${url} HTTP/${httpVersion}\r\n${headers.join('')}\r\n`, 'latin1');
}

/** With a certificate, one port speaks both HTTPS and plain HTTP, told apart by a connection's first byte. */
export class Listener {
  readonly server: Server;
  readonly connections: ReadonlySet<Socket>;

  constructor(certificate: Certificate | undefined, maxConnections: number, handlers: Handlers) {
    const plain = createHttpServer();
    const secure = certificate && createHttpsServer(certificate);
    // Node serves a request that offers an upgrade as any other only on a server that takes none.
    const declining = createHttpServer();
    const upgrade: Handlers['upgrade'] = (request, socket, head) => {
      if (request.headers.upgrade?.toLowerCase() === 'websocket')
        return handlers.upgrade(request, socket, head);
      socket.unshift(Buffer.concat([headOf(request), head]));
      declining.emit('connection', socket);
    };
    for (const server of secure ? [plain, secure, declining] : [plain, declining]) {
      server.on('request', (request, response) => handlers.request(request, response));
      if (server !== declining) server.on('upgrade', upgrade);
      server.timeout = IDLE_MS;
    }
    const sort = byFirstByte(IDLE_MS, (socket, byte) =>
      handToServer(byte === TLS_HANDSHAKE && secure ? secure : plain, socket),
    );
    this.server = secure ? createTcpServer({ noDelay: true }, sort) : plain;
    this.server.maxConnections = maxConnections + SPARE_CONNECTIONS;
    this.connections = connectionsOf(this.server);
  }
}
