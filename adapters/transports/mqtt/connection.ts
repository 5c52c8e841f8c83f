import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import mqtt, { type IClientOptions, type MqttClient } from 'mqtt';
import { Observable } from 'rxjs';
import { KinecastError } from '../../../src/errors.js';
import { codeOf, explainTls } from '../system-errors.js';
import type { NoticeOptions } from '../live.js';
import type { TlsOptions } from '../network.js';
import type { MqttUrl } from './url.js';

export interface MqttOptions extends NoticeOptions {
  /** Used unless the address has its own. */
  username?: string;
  password?: string;
  tls?: TlsOptions;
  /** Default: 1 for subscribing, 0 for publishing. */
  qos?: 0 | 1 | 2;
  /** Names a persistent session, in which the broker keeps a source's samples while it is away. */
  session?: string;
}

/** CONNACK codes of MQTT 3.1.1: bad user name or password, and not authorised. */
const LOGIN_REFUSED = ['4', '5'];

/** One connection. It emits the client once it is through, and fails when it is lost. */
export function connectOnce(
  url: MqttUrl,
  options: MqttOptions,
  more: IClientOptions,
): Observable<MqttClient> {
  return new Observable<MqttClient>((subscriber) => {
    const client = mqtt.connect({
      protocol: url.protocol,
      host: url.host,
      port: url.port,
      username: url.username ?? options.username,
      password: url.password ?? options.password,
      clientId: `kinecast${randomBytes(7).toString('hex')}`,
      keepalive: 15,
      connectTimeout: 5000,
      // Its own reconnecting has no back-off, and queues without bound meanwhile.
      reconnectPeriod: 0,
      ...options.tls,
      ...more,
    });
    client.on('connect', () => {
      // Nagle's algorithm would hold small messages back for up to 40 ms.
      (client.stream as Socket).setNoDelay(true);
      subscriber.next(client);
    });
    client.on('error', (error) => subscriber.error(explain(url.name, error)));
    client.on('close', () => subscriber.error(new Error('the connection was closed')));
    return () => client.end(true);
  });
}

function explain(name: string, error: unknown): unknown {
  if (!LOGIN_REFUSED.includes(codeOf(error))) return explainTls(name, error);
  return new KinecastError(
    'login-refused',
    `The broker ${name} refused the login; give the right user name and password in the address, or in KINECAST_MQTT_USERNAME and KINECAST_MQTT_PASSWORD.`,
  );
}
