import { badSetting } from '../../../src/messages/errors.js';
import { takeParameters } from '../address.js';

export interface MqttUrl {
  protocol: 'mqtt' | 'mqtts' | 'ws' | 'wss';
  host: string;
  port: number;
  username: string | undefined;
  password: string | undefined;
  /** A topic filter or a prefix. */
  path: string;
  /** Where on the server its WebSocket is. */
  socketPath: string | undefined;
  clientId: string | undefined;
  /** The broker, without any credentials: safe to show. */
  name: string;
}

export const MQTT_PARAMETERS = ['client-id', 'path'] as const;

const USUAL_PORTS = { mqtt: 1883, mqtts: 8883, ws: 80, wss: 443 };

// `new URL` would take the wildcard `#` for a fragment.
const MQTT_URL =
  /^(mqtts?|mqtt\+wss?):\/\/(?:([^:/@]*)(?::([^/]*))?@)?(\[[\da-f:.]+\]|[\w.-]+)(?::(\d{1,5}))?(?:\/(.*))?$/i;

/** `given` holds the parameters that were taken off it before. */
export function parseMqttUrl(
  url: string,
  given: Partial<Record<(typeof MQTT_PARAMETERS)[number], string>> = {},
): MqttUrl {
  const { rest, taken: own } = takeParameters(url, MQTT_PARAMETERS);
  const taken = { ...own, ...given };
  const match = MQTT_URL.exec(rest);
  // The address is not repeated, as it may hold a password.
  if (!match || Number(match[5]) > 65_535) {
    throw badSetting(
      'An MQTT address must look like mqtt://[USER:PASSWORD@]HOST[:PORT]/TOPIC; write / in a password as %2F.',
    );
  }
  const [, scheme, username, password, host, givenPort, path = ''] = match;
  const protocol = scheme.toLowerCase().replace('mqtt+', '') as MqttUrl['protocol'];
  const port = Number(givenPort ?? USUAL_PORTS[protocol]);
  const isWebSocket = protocol.startsWith('ws');
  if (taken.path !== undefined && !isWebSocket)
    throw badSetting('?path= is for mqtt+ws:// and mqtt+wss:// alone.');
  return {
    protocol,
    host: host.replace(/^\[|\]$/g, ''),
    port,
    username: decoded(username),
    password: decoded(password),
    path: path.replace(/%23/g, '#').replace(/%2B/gi, '+'),
    socketPath: isWebSocket ? (taken.path ?? '/mqtt').replace(/^\/?/, '/') : undefined,
    clientId: taken['client-id'] || undefined,
    name: `${scheme.toLowerCase()}://${host}:${port}`,
  };
}

function decoded(text: string | undefined): string | undefined {
  try {
    return text && decodeURIComponent(text);
  } catch {
    return text;
  }
}
