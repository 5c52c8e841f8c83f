import type { Settings } from '../../config/schema.js';
import { badSetting } from '../../src/errors.js';
import type { NatsOptions } from '../hosts/fleet/index.js';
import type { MqttOptions } from '../transports/mqtt/index.js';
import { parseMqttUrl } from '../transports/mqtt/url.js';
import { isLoopback, type TlsOptions } from '../transports/network.js';
import type { Session } from './session.js';
import { readNamedFile } from './settings.js';

export function fleetAddress({ settings }: Session): string {
  if (settings.sources.length === 1) return settings.sources[0];
  throw badSetting('Name one server, such as nats://localhost:4222.');
}

function tlsOptions({ tlsCa, tlsCert, tlsKey }: Settings): TlsOptions {
  return {
    ca: tlsCa && readNamedFile(tlsCa, '--tls-ca'),
    cert: tlsCert && readNamedFile(tlsCert, '--tls-cert'),
    key: tlsKey && readNamedFile(tlsKey, '--tls-key'),
  };
}

export function natsOptions({ settings, log }: Session): NatsOptions {
  const { natsUsername: username, natsPassword: password } = settings;
  return { username, password, tls: tlsOptions(settings), onNotice: log.notice };
}

export function connectionOptions({ settings, log, broker }: Session, address: string): MqttOptions {
  const { mqttUsername, mqttPassword } = settings;
  const url = broker?.token && /^mqtt:/i.test(address) ? parseMqttUrl(address) : undefined;
  const isOwnBroker = url && isLoopback(url.host) && url.port === broker?.port;
  const login = isOwnBroker
    ? { username: 'kinecast', password: broker.token }
    : { username: mqttUsername, password: mqttPassword };
  return {
    ...login,
    tls: tlsOptions(settings),
    qos: settings.mqttQos as MqttOptions['qos'],
    session: settings.mqttSession,
    onNotice: log.notice,
  };
}
