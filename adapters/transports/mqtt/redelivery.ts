import { type IPublishPacket, type IStore, type MqttClient, type Packet, Store } from 'mqtt';
import { BoundedMap } from '../../../src/helpers/maps.js';

/** Takes a message, and calls back when the broker may be told so. */
export type Take = (packet: IPublishPacket, done: () => void) => void;

/** More than a broker has under way to one client. */
const REMEMBERED = 256;
const LONGEST_REMEMBERED = 65_536;

/** What a source remembers from one connection to the next, so that within a session it takes each message once. */
export class Redelivery {
  /** QoS 2 messages that were taken, and that the broker has not yet released. */
  private readonly unreleased = new Set<number | undefined>();
  /** The last QoS 1 messages, by packet id. */
  private readonly recent = new BoundedMap<number | undefined, Buffer>(REMEMBERED);

  constructor(private readonly isPersistent: boolean) {}

  /** The client itself would keep a QoS 2 message until PUBREL, and lose it with the connection or the process. */
  storeFor(take: Take): IStore {
    const store = new Store();
    const keep = store.put.bind(store);
    store.put = (packet: Packet, done: () => void): Store => {
      const isNew = !this.unreleased.has(packet.messageId);
      this.unreleased.add(packet.messageId);
      if (isNew) take(packet as IPublishPacket, () => keep(packet, done));
      else keep(packet, done);
      return store;
    };
    return store;
  }

  attach(client: MqttClient, take: Take): void {
    client.on('packetreceive', (packet) => {
      if (packet.cmd === 'pubrel') this.unreleased.delete(packet.messageId);
      if (packet.cmd !== 'connack' || packet.sessionPresent) return;
      this.unreleased.clear();
      this.recent.clear();
    });
    // The client acknowledges a message, and reads the next, only once this calls back.
    client.handleMessage = (packet, done): void => {
      if (packet.qos === 2 || this.isRepeat(packet)) done();
      else take(packet, done);
    };
  }

  private isRepeat({ qos, dup, messageId, payload }: IPublishPacket): boolean {
    if (qos === 0 || !this.isPersistent) return false;
    const { recent } = this;
    const isRepeat = dup && recent.get(messageId)?.equals(payload as Buffer) === true;
    if (payload.length <= LONGEST_REMEMBERED) recent.set(messageId, payload as Buffer);
    else recent.delete(messageId);
    return isRepeat;
  }
}
