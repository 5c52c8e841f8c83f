import { createServer as createHttpServer, type IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { createWebSocketStream, WebSocketServer } from 'ws';
import { byFirstByte, handToServer } from '../network.js';
import { refuseUpgrade } from '../refusal.js';
import { type AccessOptions, checkSite } from '../site-check.js';

const MQTT_CONNECT = 0x10;
const FIRST_BYTE_MS = 30_000;

/**
 * Takes MQTT on one port both as it is and over WebSocket, told apart by a connection's first byte. Either way the
 * token is the MQTT password, and a page must come from an allowed origin.
 */
export function brokerDoor(
  access: AccessOptions,
  largestPacket: number,
  enter: (connection: Duplex) => void,
): (socket: Socket) => void {
  const sockets = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    // Twice, so that the broker's own limit speaks first, and names itself.
    maxPayload: 2 * largestPacket,
    handleProtocols: (offered) => [...offered].find((name) => name.startsWith('mqtt')) ?? false,
  });
  const web = createHttpServer((_request, response) =>
    response
      .writeHead(426, { connection: 'close' })
      .end('This is an MQTT broker; connect by MQTT, or by MQTT over WebSocket.\n'),
  );
  web.timeout = FIRST_BYTE_MS;
  web.on('upgrade', (request: IncomingMessage, raw: Duplex, head: Buffer) => {
    try {
      checkSite(request, access);
      sockets.handleUpgrade(request, raw, head, (socket) => enter(createWebSocketStream(socket)));
    } catch (error) {
      refuseUpgrade(raw, error);
    }
  });
  return byFirstByte(FIRST_BYTE_MS, (socket, byte) =>
    byte === MQTT_CONNECT ? enter(socket) : handToServer(web, socket),
  );
}
