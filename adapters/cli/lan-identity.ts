import { randomBytes, X509Certificate } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { generate } from 'selfsigned';
import { KinecastError } from '../../src/messages/errors.js';
import { causeOf } from '../transports/system-errors.js';
import type { Certificate } from '../server/listener.js';

/** What `--lan` keeps between runs, so that a phone accepts the certificate once and its bookmark goes on working. */
export interface LanIdentity extends Certificate {
  version: 1;
  token: string;
}

const DAY_MS = 86_400_000;
/** Apple's devices refuse a certificate that is valid for much longer. */
const VALID_DAYS = 800;

function identityPath(): string {
  const base = process.env.XDG_CONFIG_HOME || process.env.APPDATA || join(homedir(), '.config');
  return join(base, 'kinecast', 'lan.json');
}

async function makeCertificate(addresses: string[]): Promise<Certificate> {
  const altNames = [
    { type: 2 as const, value: 'localhost' },
    ...addresses.map((ip) => ({ type: 7 as const, ip })),
  ];
  const made = await generate([{ name: 'commonName', value: 'kinecast' }], {
    keySize: 2048,
    algorithm: 'sha256',
    notBeforeDate: new Date(Date.now() - DAY_MS),
    notAfterDate: new Date(Date.now() + VALID_DAYS * DAY_MS),
    extensions: [
      { name: 'basicConstraints', cA: false },
      { name: 'extKeyUsage', serverAuth: true },
      { name: 'subjectAltName', altNames },
    ],
  });
  return { cert: made.cert, key: made.private };
}

function isFit({ cert }: Certificate, addresses: string[]): boolean {
  const parsed = new X509Certificate(cert);
  return Date.parse(parsed.validTo) > Date.now() + 30 * DAY_MS && addresses.every((ip) => parsed.checkIP(ip));
}

/** The certificate is made anew when it nears its end, or when this machine has a new address. The token stays. */
export async function lanIdentity(addresses: string[]): Promise<LanIdentity> {
  const path = identityPath();
  try {
    const kept = existsSync(path) ? (JSON.parse(readFileSync(path, 'utf8')) as LanIdentity) : undefined;
    if (kept && (kept.version !== 1 || !kept.token))
      throw new Error('it is from a newer release, or damaged');
    if (kept && isFit(kept, addresses)) return kept;
    const token = kept?.token ?? randomBytes(16).toString('base64url');
    const identity: LanIdentity = { version: 1, token, ...(await makeCertificate(addresses)) };
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    writeFileSync(`${path}.${process.pid}`, JSON.stringify(identity), { mode: 0o600 });
    renameSync(`${path}.${process.pid}`, path);
    return identity;
  } catch (error) {
    // A parser's own message would quote the file, which holds the key.
    const cause = error instanceof SyntaxError ? 'it is damaged' : causeOf(error);
    throw new KinecastError(
      'lan-identity',
      `Cannot use ${path}, as ${cause}; move it away, or set XDG_CONFIG_HOME to another folder.`,
    );
  }
}
