import { createServer } from 'node:net';
import type { Duplex } from 'node:stream';
import { Aedes, type AedesOptions, type PublishPacket } from 'aedes';
import { type Limits, limitsIn } from '../../../src/engine/limits.js';
import { type NoticeOptions, reportingOnce } from '../live.js';
import { type Address, connectionsOf, isSameSecret, listenOn } from '../network.js';
import type { AccessOptions } from '../site-check.js';
import { brokerDoor } from './broker-door.js';

export interface Broker {
  readonly address: Required<Address>;
  close(): Promise<void>;
}

export interface BrokerOptions extends Address, NoticeOptions, AccessOptions, Partial<Limits> {
  /** Every client's password, under any user name. */
  token?: string;
}

/** Its types leave this out. */
interface WithStore {
  persistence: { storeRetained(packet: PublishPacket): Promise<void> };
}

/** A subscriber that takes nothing for this long is cut, as it would hold up all the others. */
const DRAIN_MS = 5000;
/** Room in a packet for its topic and header, beside the payload. */
const HEADER_BYTES = 8192;
const MOST_RETAINED_BYTES = 16 * 2 ** 20;
const FALLBACK_MS = 1000;
const MOST_REFUSED = 1000;
const REFUSALS_EVERY_MS = 60_000;
const WRONG_PASSWORD =
  'The embedded broker refused a client with a wrong password; give it the token as its password, under any user name.';
const NO_PASSWORD =
  'The embedded broker refused a client with no password; give it the token as its password, under any user name. An app that cannot log in, such as phyphox, can POST to /ingest?token=TOKEN instead, or needs --no-token.';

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

/**
 * Retained messages stay in memory, so past a total they are passed on and not kept. They are stored here, since aedes would
 * let other messages overtake one meanwhile, and then drop it as a repeat.
 */
function retaining(keep: (packet: PublishPacket) => void): AedesOptions['authorizePublish'] {
  const sizes = new Map<string, number>();
  let total = 0;
  return (_client, packet, done) => {
    if (packet.topic.startsWith('$SYS')) return done(new Error('$SYS is reserved'));
    if (!packet.retain) return done(null);
    const size = packet.payload.length > 0 ? packet.payload.length + packet.topic.length + 1024 : 0;
    const growth = size - (sizes.get(packet.topic) ?? 0);
    packet.retain = false;
    if (total + growth > MOST_RETAINED_BYTES) return done(null);
    keep({ ...packet, retain: true });
    total += growth;
    if (size > 0) sizes.set(packet.topic, size);
    else sizes.delete(packet.topic);
    return done(null);
  };
}

/** Many clients try MQTT 5 and then fall back by themselves, so only one that does not come back is worth a warning. */
function versionWatch(onStranded: () => void): (clientId: string, version: number | undefined) => void {
  const refused = new Map<string, NodeJS.Timeout>();
  return (clientId, version) => {
    if (version !== 5) {
      clearTimeout(refused.get(clientId));
      refused.delete(clientId);
    } else if (!refused.has(clientId) && refused.size < MOST_REFUSED) {
      refused.set(clientId, setTimeout(onStranded, FALLBACK_MS).unref());
    }
  };
}

/** Starts an MQTT 3.1.1 broker in this process. It takes WebSocket connections on the same port. */
export async function startBroker(options: BrokerOptions): Promise<Broker> {
  const { token } = options;
  const { maxMessage, maxConnections } = limitsIn(options);
  const report = reportingOnce(options);
  const reportSeldom = reportingOnce(options, REFUSALS_EVERY_MS);
  const noteVersion = versionWatch(() =>
    report(
      'mqtt-5',
      'The embedded broker turned away a client that speaks MQTT 5; set the app to MQTT 3.1.1, or use a broker such as mosquitto.',
    ),
  );
  const broker: Aedes = await Aedes.createBroker({
    drainTimeout: DRAIN_MS,
    // It would queue for an absent client without bound, so no session outlives its connection.
    preConnect: (_client, packet, done) => {
      packet.clean = true;
      noteVersion(packet.clientId, packet.protocolVersion);
      done(null, true);
    },
    authenticate: (_client, _name, password, done) => {
      const isAdmitted = token === undefined || isSameSecret(password ?? '', token);
      if (!isAdmitted) reportSeldom('login-refused', password?.length ? WRONG_PASSWORD : NO_PASSWORD);
      done(null, isAdmitted);
    },
    authorizePublish: retaining(
      (packet) => void (broker as Aedes & WithStore).persistence.storeRetained(packet),
    ),
  });
  const enter = (connection: Duplex): void => {
    const refuse = (): void => {
      report(
        'message-too-large',
        `The broker cut off a client whose message passed ${maxMessage} bytes (--max-message).`,
      );
      // Else it would still pass on a packet that came in one piece.
      client.close();
      connection.destroy();
    };
    const client = broker.handle(connection);
    connection.on('data', packetSizeWatch(maxMessage + HEADER_BYTES, refuse));
  };
  const server = createServer({ noDelay: true }, brokerDoor(options, maxMessage + HEADER_BYTES, enter));
  const sockets = connectionsOf(server);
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
