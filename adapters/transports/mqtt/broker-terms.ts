import type { IConnackPacket, MqttClient } from 'mqtt';
import { firstValueFrom, switchMap, timeout } from 'rxjs';
import { connectOnce, type Dialling, type Qos } from './connection.js';

/** What a broker takes. */
export interface BrokerTerms {
  /** Unacknowledged QoS 2 messages. Past that, mosquitto acknowledges a message and drops it. */
  window: number;
  highestQos: Qos;
  canRetain: boolean;
  /** In bytes. Undefined if the broker does not say. */
  largestPacket: number | undefined;
}

const UNSTATED: BrokerTerms = { window: 10, highestQos: 2, canRetain: true, largestPacket: undefined };
const LONGEST_WAIT_MS = 3000;

/**
 * Only MQTT 5 states them, so this connects once with that, which also ends any session under our client id. Messages
 * still go by MQTT 3.1.1: every broker speaks it, and it does not hold QoS 1 to the window.
 */
export function askTerms(dialling: Dialling): Promise<BrokerTerms> {
  let stated: NonNullable<IConnackPacket['properties']> = {};
  const prepare = (client: MqttClient): unknown =>
    client.on('connect', ({ properties = {} }) => (stated = properties));
  const asking = connectOnce(dialling, { protocolVersion: 5, clean: true }, prepare).pipe(
    switchMap(async (client): Promise<BrokerTerms> => {
      await client.removeAllListeners('close').endAsync();
      return {
        window: stated.receiveMaximum ?? Number.POSITIVE_INFINITY,
        highestQos: (stated.maximumQoS ?? 2) as Qos,
        canRetain: stated.retainAvailable ?? true,
        largestPacket: stated.maximumPacketSize ?? Number.POSITIVE_INFINITY,
      };
    }),
    timeout({ first: LONGEST_WAIT_MS }),
  );
  // Whatever else is wrong, the connection that follows will find it too.
  return firstValueFrom(asking).catch(() => UNSTATED);
}
