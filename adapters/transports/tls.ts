import { existsSync, readFileSync } from 'node:fs';
import { rootCertificates } from 'node:tls';
import { KinecastError } from '../../src/messages/errors.js';
import { causeOf, codeOf } from './system-errors.js';

/** PEM contents. They count only where the address asks for TLS. */
export interface TlsOptions {
  /** An authority to trust, beside the usual ones. */
  ca?: string | Buffer;
  cert?: string | Buffer;
  key?: string | Buffer;
}

/** Node takes a given authority in place of those that it trusts, so they are given too. */
export function secureSettings({ ca, cert, key }: TlsOptions = {}): {
  ca?: string[];
  cert?: string;
  key?: string;
} {
  const extra = process.env.NODE_EXTRA_CA_CERTS;
  const usual = (): string[] => [
    ...rootCertificates,
    ...(extra && existsSync(extra) ? [readFileSync(extra, 'utf8')] : []),
  ];
  return { ca: ca ? [ca.toString(), ...usual()] : undefined, cert: cert?.toString(), key: key?.toString() };
}

const FAULTS: [pattern: RegExp, cause: string, cure: string][] = [
  [
    /ALERT_(UNKNOWN_CA|\w*CERTIFICATE|ACCESS_DENIED|DECRYPT_ERROR)/,
    'it wants a client certificate that it trusts',
    'give one that its authority signed, with --tls-cert and --tls-key',
  ],
  [
    /WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG/,
    'it does not speak TLS on this port',
    'use its TLS port, or an address without TLS',
  ],
  [/ALTNAME/, 'its certificate is for another name', 'use the host name that is in the certificate'],
  [
    /CERT_(HAS_EXPIRED|NOT_YET_VALID)/,
    'its certificate is out of date',
    "renew it, or set this machine's clock",
  ],
  [/CERT|UNABLE_TO_VERIFY/, 'its certificate is not trusted', 'give its authority with --tls-ca'],
  [/ERR_OSSL/, 'a certificate or key cannot be used', 'give --tls-cert and --tls-key as a pair of PEM files'],
];

/** A fault of TLS is a final error. Any other is passed on, to be tried again. */
export function explainTls(name: string, error: unknown): unknown {
  // While writing, Node gives OpenSSL's reason only in words.
  const said = codeOf(error) === 'EPROTO' ? causeOf(error).toUpperCase().replaceAll(' ', '_') : codeOf(error);
  const [, cause, cure] = FAULTS.find(([pattern]) => pattern.test(said)) ?? [];
  return cause
    ? new KinecastError('tls-refused', `No secure connection to ${name}, as ${cause}; ${cure}.`)
    : error;
}
