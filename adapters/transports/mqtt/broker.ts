import { createServer, type Socket } from 'node:net';
import { Aedes, type AedesOptions } from 'aedes';
import { type Limits, limitsIn } from '../../../src/engine/limits.js';
import { type NoticeOptions, reportingOnce } from '../live.js';
import { type Address, isSameSecret, listenOn } from '../network.js';

export interface Broker {
  readonly address: Required<Address>;
  close(): Promise<void>;
}

export interface BrokerOptions extends Address, NoticeOptions, Partial<Limits> {
  /** Every client's password, under any user name. */
  token?: string;
}

/** A subscriber that takes nothing for this long is cut, as it would hold up all the others. */
const DRAIN_MS = 5000;
/** Room in a packet for its topic and header, beside the payload. */
const HEADER_BYTES = 8192;
const MOST_RETAINED_BYTES = 16 * 2 ** 20;

/** Follows the lengths in MQTT's fixed headers, so that a packet is refused before its body has been gathered. */
function packetSizeWatch(limit: number, onTooLarge: () => void): (bytes: Buffer) => void {
  let remaining = 0;
  let lengthBytes: number | undefined;
  return (bytes) => {
    for (let at = 0; at < bytes.length; ) {
      if (lengthBytes === undefined && remaining > 0) {
        const skipped = Math.min(remaining, bytes.length - at);
        remaining -= skipped;
        at += skipped;
      } else if (lengthBytes === undefined) {
        lengthBytes = 0;
        at++;
      } else {
        remaining += (bytes[at] & 0x7f) * 128 ** lengthBytes;
        lengthBytes = bytes[at++] & 0x80 ? lengthBytes + 1 : undefined;
        if (remaining > limit) return onTooLarge();
      }
    }
  };
}

/** Retained messages stay in memory, so past a total they are passed on and not kept. */
function retentionLimit(): AedesOptions['authorizePublish'] {
  const sizes = new Map<string, number>();
  let total = 0;
  return (_client, packet, done) => {
    if (packet.topic.startsWith('$SYS')) return done(new Error('$SYS is reserved'));
    if (!packet.retain) return done(null);
    const size = packet.payload.length > 0 ? packet.payload.length + packet.topic.length + 1024 : 0;
    const growth = size - (sizes.get(packet.topic) ?? 0);
    packet.retain = total + growth <= MOST_RETAINED_BYTES;
    if (!packet.retain) return done(null);
    total += growth;
    if (size > 0) sizes.set(packet.topic, size);
    else sizes.delete(packet.topic);
    return done(null);
  };
}

/** Starts an MQTT 3.1.1 broker in this process. */
export async function startBroker(options: BrokerOptions): Promise<Broker> {
  const { token } = options;
  const { maxMessage, maxConnections } = limitsIn(options);
  const broker = await Aedes.createBroker({
    drainTimeout: DRAIN_MS,
    // It would queue for an absent client without bound, so no session outlives its connection.
    preConnect: (_client, packet, done) => {
      packet.clean = true;
      done(null, true);
    },
    authenticate: (_client, _name, password, done) =>
      done(null, token === undefined || isSameSecret(password ?? '', token)),
    authorizePublish: retentionLimit(),
  });
  const report = reportingOnce(options);
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    const refuse = (): void => {
      report(
        'message-too-large',
        `The broker cut off a client whose message passed ${maxMessage} bytes (--max-message).`,
      );
      socket.destroy();
    };
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket));
    broker.handle(socket);
    socket.on('data', packetSizeWatch(maxMessage + HEADER_BYTES, refuse));
  });
  server.maxConnections = maxConnections;
  server.on('drop', () =>
    report(
      'too-many-connections',
      `The broker refuses clients beyond ${maxConnections} (--max-connections).`,
    ),
  );
  const close = async (): Promise<void> => {
    server.close();
    await new Promise<void>((resolve) => broker.close(resolve));
    for (const socket of sockets) socket.destroy();
  };
  try {
    return { address: await listenOn(server, options, '--broker'), close };
  } catch (error) {
    await close();
    throw error;
  }
}
