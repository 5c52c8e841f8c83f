import type { IncomingMessage } from 'node:http';
import { isLoopback } from './network.js';
import { Refusal } from './refusal.js';

export interface AccessOptions {
  /** If given, every route but the pages themselves needs it. */
  token?: string;
  /** Origins of other sites' pages that may read and send, such as `https://example.org`. */
  allowOrigin?: readonly string[];
}

function hostnameOf(host: string | undefined): string {
  return URL.canParse(`http://${host}`) ? new URL(`http://${host}`).hostname : '';
}

/**
 * Keeps other sites' pages out. A browser names the page's origin, and it must be this server or an allowed one.
 * A site can also point its own name at this machine, so without a token only addresses and localhost will do.
 */
export function checkSite({ headers }: IncomingMessage, { token, allowOrigin = [] }: AccessOptions): void {
  const hostname = hostnameOf(headers.host);
  const isAddress = /^[\d.]+$|^\[/.test(hostname) || isLoopback(hostname) || hostname.endsWith('.local');
  const isAllowedName = allowOrigin.some(
    (origin) => URL.canParse(origin) && new URL(origin).hostname === hostname,
  );
  if (token === undefined && !isAddress && !isAllowedName) {
    throw new Refusal(
      403,
      'wrong-host',
      'Without a token, use an IP address or localhost, or add this name with --allow-origin.',
    );
  }
  const { origin } = headers;
  if (origin === undefined || allowOrigin.includes(origin)) return;
  if (URL.canParse(origin) && new URL(origin).host === headers.host) return;
  throw new Refusal(
    403,
    'wrong-origin',
    "Another site's page may not use this server; admit it with --allow-origin.",
  );
}
