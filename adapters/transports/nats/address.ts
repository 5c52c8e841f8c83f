import { unescape } from 'node:querystring';
import { badSetting } from '../../../src/messages/errors.js';

export interface NatsAddress {
  /** `HOST:PORT` of each server of one cluster. */
  servers: string[];
  needsTls: boolean;
  username: string | undefined;
  password: string | undefined;
  /** Without any credentials: safe to show. */
  name: string;
}

/** Later servers may repeat the scheme, as other NATS tools write them. A comma before an `@` is part of the login. */
function urlsOf(address: string): (URL | undefined)[] {
  return address.split(/,(?=(?:nats|tls):\/\/)/i).flatMap((part) => {
    const [, lead, hosts = ''] = /^(\w+:\/\/(?:.*@)?)(.*)$/s.exec(part) ?? [];
    return hosts.split(',').map((host) => (URL.canParse(lead + host) ? new URL(lead + host) : undefined));
  });
}

function isServer(url: URL | undefined): url is URL {
  if (!url || !/^(nats|tls):$/.test(url.protocol)) return false;
  return url.hostname !== '' && url.pathname.length <= 1 && !url.search && !url.hash;
}

export function parseNatsAddress(address: string): NatsAddress {
  const urls = urlsOf(address);
  // The address is not repeated, as it may hold a password.
  if (!urls.every(isServer)) {
    throw badSetting(
      'A NATS address must look like nats://[USER:PASSWORD@]HOST[:PORT], with commas between the servers of a cluster, or begin with tls:// to insist on TLS.',
    );
  }
  const servers = [...new Set(urls.map(({ hostname, port }) => `${hostname}:${port || 4222}`))];
  const login = urls.find((url) => url.username || url.password);
  const [username, password] = [login?.username, login?.password].map(
    (text) => unescape(text ?? '') || undefined,
  );
  const needsTls = urls.some(({ protocol }) => protocol === 'tls:');
  return { servers, needsTls, username, password, name: `${needsTls ? 'tls' : 'nats'}://${servers.join()}` };
}
