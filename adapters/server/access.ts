import type { IncomingMessage } from 'node:http';
import { isSameSecret } from '../transports/network.js';
import { Refusal } from '../transports/refusal.js';
import type { AccessOptions } from '../transports/site-check.js';

/** The token may be in the address, a bearer token, or the password of basic authentication. */
export function hasToken({ headers }: IncomingMessage, url: URL, { token }: AccessOptions): boolean {
  if (token === undefined) return true;
  const [scheme, credentials = ''] = headers.authorization?.split(' ') ?? [''];
  const inHeader = /^basic$/i.test(scheme)
    ? Buffer.from(credentials, 'base64')
        .toString()
        .replace(/^[^:]*:/, '')
    : credentials;
  return [url.searchParams.get('token') ?? '', inHeader].some((given) => isSameSecret(given, token));
}

export function checkToken(request: IncomingMessage, url: URL, options: AccessOptions): void {
  if (hasToken(request, url, options)) return;
  throw new Refusal(
    401,
    'token-needed',
    'The token is missing or wrong; add ?token=… as kinecast printed it.',
  );
}
