import { KinecastError, messageOf } from '../../src/messages/errors.js';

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
  EROFS: 'it is read-only',
  ETIMEDOUT: 'there was no answer',
};

export function codeOf(error: unknown): string {
  return String((error as { code?: string | number } | undefined)?.code);
}

/** A system error in plain words. */
export function causeOf(error: unknown): string {
  return CAUSES[codeOf(error)] ?? messageOf(error).replace(/\.$/, '');
}

export function cannotWrite(name: string, error: unknown, flag: string): KinecastError {
  const message = `Cannot write to ${name}, as ${causeOf(error)}; choose another with ${flag}.`;
  return new KinecastError('cannot-write', message);
}

export function cannotUseFolder(folder: string, error: unknown, flag: string): KinecastError {
  const message = `Cannot use ${folder}, as ${causeOf(error)}; give ${flag} another folder.`;
  return new KinecastError('cannot-write', message);
}
