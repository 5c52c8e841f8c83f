/** A failure with a stable code, and a message that names its cause and its cure. */
export class KinecastError extends Error {
  override readonly name: string = 'KinecastError';
  readonly code: string;

  constructor(code: string, message: string) {
    super(message);
    this.code = code;
  }
}

/** Something that a person should hear of, and that stops nothing. */
export interface Notice {
  code: string;
  message: string;
}

export const BAD_SETTING = 'bad-setting';

export function badSetting(message: string): KinecastError {
  return new KinecastError(BAD_SETTING, message);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
