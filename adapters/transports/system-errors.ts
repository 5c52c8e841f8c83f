import { KinecastError, messageOf } from '../../src/errors.js';

const CAUSES: Record<string, string> = {
  EACCES: 'permission is denied',
  EADDRINUSE: 'the port is in use',
  EADDRNOTAVAIL: 'this machine has no such address',
  EAI_AGAIN: 'the host name is unknown',
  ECONNREFUSED: 'the connection was refused',
  ECONNRESET: 'the connection was cut',
  EISDIR: 'it is a folder',
  ENOENT: 'there is no such file or folder',
  ENOSPC: 'the disk is full',
  ENOTFOUND: 'the host name is unknown',
  ETIMEDOUT: 'there was no answer',
};

export function codeOf(error: unknown): string {
  return String((error as { code?: string | number } | undefined)?.code);
}

/** A system error in plain words. */
export function causeOf(error: unknown): string {
  return CAUSES[codeOf(error)] ?? messageOf(error).replace(/\.$/, '');
}

/** A certificate that is not trusted is a final error. Any other is passed on, to be tried again. */
export function explainTls(name: string, error: unknown): unknown {
  if (!/CERT|UNABLE_TO_VERIFY|ERR_OSSL/.test(codeOf(error))) return error;
  return new KinecastError(
    'tls-refused',
    `No secure connection to ${name} (${causeOf(error)}); give its authority with --tls-ca, and any client certificate with --tls-cert and --tls-key.`,
  );
}
