import { badSetting } from '../../../src/errors.js';

export interface MqttUrl {
  protocol: 'mqtt' | 'mqtts';
  host: string;
  port: number;
  username: string | undefined;
  password: string | undefined;
  /** A topic filter or a prefix. */
  path: string;
  /** The broker, without any credentials: safe to show. */
  name: string;
}

// `new URL` would take the wildcard `#` for a fragment.
const MQTT_URL =
  /^(mqtts?):\/\/(?:([^:/@]*)(?::([^/]*))?@)?(\[[\da-f:.]+\]|[\w.-]+)(?::(\d{1,5}))?(?:\/(.*))?$/i;

export function parseMqttUrl(url: string): MqttUrl {
  const match = MQTT_URL.exec(url);
  // The address is not repeated, as it may hold a password.
  if (!match || Number(match[5]) > 65_535) {
    throw badSetting(
      'An MQTT address must look like mqtt://[USER:PASSWORD@]HOST[:PORT]/TOPIC; write / in a password as %2F.',
    );
  }
  const [, scheme, username, password, host, givenPort, path = ''] = match;
  const protocol = scheme.toLowerCase() === 'mqtts' ? 'mqtts' : 'mqtt';
  const port = Number(givenPort ?? (protocol === 'mqtts' ? 8883 : 1883));
  return {
    protocol,
    host: host.replace(/^\[|\]$/g, ''),
    port,
    username: decoded(username),
    password: decoded(password),
    path: path.replace(/%23/g, '#').replace(/%2B/gi, '+'),
    name: `${protocol}://${host}:${port}`,
  };
}

function decoded(text: string | undefined): string | undefined {
  try {
    return text && decodeURIComponent(text);
  } catch {
    return text;
  }
}
