import type { ErrorCode, NoticeCode } from './codes.js';

/** A failure with a stable code, and a message that names its cause and its cure. */
export class KinecastError extends Error {
  override readonly name: string = 'KinecastError';

  constructor(
    readonly code: ErrorCode,
    message: string,
  ) {
    super(message);
  }
}

/** Something that a person should hear of, and that stops nothing. */
export interface Notice<Code extends string = NoticeCode> {
  code: Code;
  message: string;
}

export function badSetting(message: string): KinecastError {
  return new KinecastError('bad-setting', message);
}

export function hasCode(error: unknown, code: ErrorCode): error is KinecastError {
  return error instanceof KinecastError && error.code === code;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
