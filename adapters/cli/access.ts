import { createSecureContext } from 'node:tls';
import type { Settings } from '../../config/schema.js';
import { badSetting } from '../../src/messages/errors.js';
import { causeOf } from '../transports/system-errors.js';
import type { Certificate } from '../server/listener.js';
import { type Address, isLoopback, showAddress } from '../transports/network.js';
import { reachableHosts } from './own-addresses.js';
import { readNamedFile } from './settings.js';

/** Who may connect, and how. */
export interface Access {
  token: string | undefined;
  /** Whether kinecast made the token, and so must say where it is. */
  isTokenOurs: boolean;
  certificate: Certificate | undefined;
}

const LAN_PORT = 8443;

/** `--lan` opens all interfaces, unless `--listen` names a host. */
export function listenAddress({ lan, listen }: Settings): Address | undefined {
  return lan ? { host: listen?.host ?? '0.0.0.0', port: listen?.port ?? LAN_PORT } : listen;
}

function ownCertificate({ lanCert, lanKey }: Settings): Certificate | undefined {
  if (!lanCert && !lanKey) return undefined;
  if (!lanCert || !lanKey) throw badSetting('--lan-cert and --lan-key go together; give both.');
  const certificate = { cert: readNamedFile(lanCert, '--lan-cert'), key: readNamedFile(lanKey, '--lan-key') };
  try {
    createSecureContext(certificate);
  } catch (error) {
    throw badSetting(
      `--lan-cert and --lan-key must be a certificate and its key in PEM (${causeOf(error)}).`,
    );
  }
  return certificate;
}

export async function resolveAccess(settings: Settings): Promise<Access> {
  const { lan, token, noToken, broker } = settings;
  const listen = listenAddress(settings);
  const own = ownCertificate(settings);
  if (noToken && token) throw badSetting('--token and --no-token contradict each other; give one.');
  if (!lan) {
    const open = [listen, broker].find((address) => address?.host && !isLoopback(address.host));
    if (open && !token && !noToken) {
      throw badSetting(
        `Others can reach ${showAddress(open)}, so it needs a token; give --token or --lan, or --no-token to let anyone in.`,
      );
    }
    return { token, isTokenOurs: false, certificate: own };
  }
  if (own && (token || noToken)) return { token, isTokenOurs: false, certificate: own };
  const { lanIdentity } = await import('./lan-identity.js');
  const made = await lanIdentity(reachableHosts(listen?.host).filter((host) => /^[\d.]+$|:/.test(host)));
  return {
    token: noToken ? undefined : (token ?? made.token),
    isTokenOurs: !token,
    certificate: own ?? { cert: made.cert, key: made.key },
  };
}
