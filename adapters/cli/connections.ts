import { badSetting } from '../../src/messages/errors.js';
import type { NatsOptions } from '../transports/nats/index.js';
import { takeParameters } from '../transports/address.js';
import type { MqttOptions } from '../integrations/mqtt/index.js';
import { type MqttUrl, parseMqttUrl } from '../transports/mqtt/url.js';
import { isLoopback } from '../transports/network.js';
import type { TlsOptions } from '../transports/tls.js';
import { hideSecret } from './secrets.js';
import type { Session } from './session.js';
import { readNamedFile } from './settings.js';

type Login = Pick<MqttOptions, 'username' | 'password'>;

/** An address without the parameters that name its own files, and how to connect to it. */
export interface Connection<Options> {
  address: string;
  options: Options;
}

const OWN_FILES = ['tls-ca', 'tls-cert', 'tls-key', 'password-file'] as const;

export function isFleet(spec: string): boolean {
  return /^(nats|tls):\/\//i.test(spec);
}

export function isMqtt(spec: string): boolean {
  return /^(mqtts?|mqtt\+wss?):\/\//i.test(spec);
}

export function fleetAddress({ settings }: Session): string {
  if (settings.sources.length === 1) return settings.sources[0];
  throw badSetting(
    'Give one address, such as nats://localhost:4222, or nats://A,B,C for the servers of a cluster.',
  );
}

/** An address's own certificate and key replace those of the flags, as a pair. */
function ownFiles(
  { settings }: Session,
  spec: string,
): { address: string; tls: TlsOptions; password?: string } {
  const { rest, taken } = takeParameters(spec, OWN_FILES);
  const hasPair = Boolean(taken['tls-cert'] ?? taken['tls-key']);
  const [ca, cert, key] = [
    taken['tls-ca'] ?? settings.tlsCa,
    hasPair ? taken['tls-cert'] : settings.tlsCert,
    hasPair ? taken['tls-key'] : settings.tlsKey,
  ];
  const isPlain = /^(mqtt|mqtt\+ws|ws):/i.test(spec);
  if (isPlain && (hasPair || taken['tls-ca']))
    throw badSetting(
      'An address with a certificate must use TLS; begin it with mqtts://, mqtt+wss:// or wss://.',
    );
  if (!isPlain && Boolean(cert) !== Boolean(key))
    throw badSetting('--tls-cert and --tls-key go together; give both.');
  const read = (path: string | undefined, name: string): string | undefined =>
    path && readNamedFile(path, name);
  const password = read(taken['password-file'], 'password-file')?.replace(/\r?\n$/, '');
  hideSecret(password ?? '');
  return {
    address: rest,
    tls: { ca: read(ca, '--tls-ca'), cert: read(cert, '--tls-cert'), key: read(key, '--tls-key') },
    password,
  };
}

export function webSocketConnection(session: Session, spec: string): Connection<{ tls: TlsOptions }> {
  const { address, tls, password } = ownFiles(session, spec);
  if (password !== undefined)
    throw badSetting('?password-file= is for MQTT and NATS; put the login of a WebSocket in its address.');
  return { address, options: { tls } };
}

export function natsConnection(session: Session, spec: string): Connection<NatsOptions> {
  const { natsUsername: username, natsPassword } = session.settings;
  const { address, tls, password } = ownFiles(session, spec);
  const options = { username, password: password ?? natsPassword, tls, onNotice: session.log.notice };
  if (password === undefined) return { address, options };
  // The address's user alone would be taken for a token.
  const withPassword = address.replace(
    /^(\w+:\/\/[^:@/]+):?@/,
    (_, user: string) => `${user}:${encodeURIComponent(password)}@`,
  );
  return { address: withPassword, options };
}

export function mqttConnection(session: Session, spec: string): Connection<MqttOptions> {
  const { settings, log } = session;
  const { address, tls, password } = ownFiles(session, spec);
  const url = parseMqttUrl(address);
  const login =
    password === undefined
      ? loginFor(session, url)
      : { username: url.username ?? settings.mqttUsername, password };
  const qos = settings.mqttQos as MqttOptions['qos'];
  return { address, options: { ...login, tls, qos, session: settings.mqttSession, onNotice: log.notice } };
}

function isEmbedded({ broker }: Session, { host, port }: MqttUrl): boolean {
  return isLoopback(host) && port === broker?.port;
}

/** The addresses that would take `--mqtt-password`. */
function passwordTakers(session: Session): MqttUrl[] {
  const { sources, to, mqttUsername } = session.settings;
  return [...sources, ...to]
    .filter(isMqtt)
    .map((spec) => takeParameters(spec, OWN_FILES))
    .filter(({ taken }) => taken['password-file'] === undefined)
    .map(({ rest }) => parseMqttUrl(rest))
    .filter((url) => url.password === undefined && !isEmbedded(session, url))
    .filter(
      ({ username = mqttUsername }) => username !== undefined && username === (mqttUsername ?? username),
    );
}

/** The flags' login, unless it is plainly meant for another address. */
function loginFor(session: Session, url: MqttUrl): Login {
  const { mqttUsername: username, mqttPassword: password } = session.settings;
  const token = session.broker?.token;
  if (isEmbedded(session, url)) return token ? { username: url.username ?? 'kinecast', password: token } : {};
  if (password === undefined) return { username };
  const takers = passwordTakers(session);
  if (new Set(takers.map((taker) => taker.username ?? username)).size > 1)
    throw badSetting(
      '--mqtt-password could belong to several users; say whose it is with --mqtt-username, or end each address in ?password-file=FILE.',
    );
  const hosts = [...new Set(takers.map(({ host }) => host))];
  if (hosts.length > 1) {
    const message = `--mqtt-password goes to ${hosts.join(' and ')}. If it is meant for one, end that address in ?password-file=FILE instead.`;
    session.log.once('login-shared', message);
  }
  const isForAnother = takers.length > 0 && (url.username ?? username) === undefined;
  return isForAnother ? {} : { username, password };
}
