import { randomBytes } from 'node:crypto';
import { Socket } from 'node:net';
import mqtt, { type IClientOptions, type MqttClient } from 'mqtt';
import { Observable, timeout } from 'rxjs';
import type { ClockOptions } from '../../../pipelines/ticker.js';
import { badSetting, KinecastError } from '../../../src/messages/errors.js';
import { type NoticeOptions, NotReady } from '../live.js';
import { codeOf } from '../system-errors.js';
import { explainTls, secureSettings, type TlsOptions } from '../tls.js';
import type { MqttUrl } from './url.js';

export type Qos = 0 | 1 | 2;

export interface MqttOptions extends NoticeOptions, ClockOptions {
  /** Used unless the address has its own. The password is never sent under another user's name. */
  username?: string;
  password?: string;
  tls?: TlsOptions;
  /** Default: 1 for subscribing, 0 for publishing. */
  qos?: Qos;
  /** Names a persistent session, in which the broker keeps a source's samples while it is away. */
  session?: string;
}

/** A broker that owes an acknowledgement for so long is taken as lost. */
export const ANSWER_SECONDS = 10;

const BAD_CLIENT_ID = '2';
/** CONNACK codes of MQTT 3.1.1: bad user name or password, and not authorised. */
const LOGIN_REFUSED = ['4', '5'];
const CUT = ['ECONNRESET', 'EPIPE'];

/** All that stays the same from one connection to the next. */
export interface Dialling {
  url: MqttUrl;
  settings: IClientOptions;
}

/** With one client id throughout, the broker ends a dead connection, and sends its last will, before the next begins. */
export function diallingOf(url: MqttUrl, options: MqttOptions, clientId?: string): Dialling {
  const username = url.username ?? options.username;
  const isSameUser = (options.username ?? username) === username;
  const password = url.password ?? (isSameUser ? options.password : undefined);
  if (password !== undefined && username === undefined)
    throw badSetting(
      `MQTT takes a password only with a user name; give one for ${url.name}, in the address or with --mqtt-username.`,
    );
  const isSecure = url.protocol === 'mqtts' || url.protocol === 'wss';
  const settings: IClientOptions = {
    protocol: url.protocol,
    host: url.socketPath && url.host.includes(':') ? `[${url.host}]` : url.host,
    port: url.port,
    path: url.socketPath,
    username,
    password,
    clientId: url.clientId ?? clientId ?? `kinecast${randomBytes(7).toString('hex')}`,
    keepalive: 15,
    connectTimeout: 5000,
    // Its own reconnecting has no back-off, and queues without bound meanwhile.
    reconnectPeriod: 0,
    // Given a certificate, the client would use TLS whatever the address says.
    ...(isSecure && secureSettings(options.tls)),
  };
  return { url, settings };
}

/** One connection. It emits the client once it is through, and fails when it is lost. `prepare` comes before any packet. */
export function connectOnce(
  { url, settings }: Dialling,
  more: IClientOptions,
  prepare?: (client: MqttClient) => void,
): Observable<MqttClient> {
  const connection = new Observable<MqttClient>((subscriber) => {
    let client: MqttClient;
    try {
      client = mqtt.connect({ ...settings, ...more });
    } catch (error) {
      return subscriber.error(explainTls(url.name, error));
    }
    let hasAnswered = false;
    const fail = (error: unknown): void =>
      subscriber.error(hasAnswered ? explain(url, error) : explainSilence(url, error));
    prepare?.(client);
    client.once('packetreceive', () => (hasAnswered = true));
    client.on('connect', () => {
      // Nagle's algorithm would hold small messages back for up to 40 ms.
      if (client.stream instanceof Socket) client.stream.setNoDelay(true);
      subscriber.next(client);
    });
    // The client passes over an error that has no code, such as a WebSocket's refusal.
    client.stream.on('error', fail);
    client.on('error', fail).on('close', () => fail(undefined));
    return () => void client.end(true);
  });
  // A resumed session's messages must be acknowledged before the client counts as through.
  const stuck = (): never => {
    throw new NotReady('does not acknowledge the messages of the last connection');
  };
  return connection.pipe(timeout({ first: 3000 * ANSWER_SECONDS, with: stuck }));
}

function explain({ name }: MqttUrl, error: unknown): unknown {
  if (codeOf(error) === BAD_CLIENT_ID)
    return new KinecastError(
      'login-refused',
      `The broker ${name} refused the client id; give one that it allows, by ending the address in ?client-id=NAME.`,
    );
  if (!LOGIN_REFUSED.includes(codeOf(error))) return error ?? new Error('the connection was closed');
  return new KinecastError(
    'login-refused',
    `The broker ${name} refused the login; give the right user name and password in the address, or in KINECAST_MQTT_USERNAME and KINECAST_MQTT_PASSWORD.`,
  );
}

/** It may be a broker that is just starting or stopping, so it is tried again, but the likelier causes are named. */
function explainSilence({ name, protocol }: MqttUrl, error: unknown): unknown {
  const [, status] =
    /^Unexpected server response: (\d+)/.exec((error as Error | undefined)?.message ?? '') ?? [];
  if (status)
    return new NotReady(
      `answers with HTTP status ${status}; give the path of its WebSocket, as in ?path=/mqtt`,
    );
  if (error !== undefined && !CUT.includes(codeOf(error))) return explainTls(name, error);
  const needs =
    protocol.endsWith('ws') || protocol === 'mqtt'
      ? 'TLS (mqtts://)'
      : 'a client certificate that it trusts (--tls-cert)';
  return new NotReady(
    `hangs up before it answers; check that this is its port for ${name.split(':')[0]}://, and whether it needs ${needs}`,
  );
}
