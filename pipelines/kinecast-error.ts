import { KinecastError as OwnError } from '../src/errors.js';

export type KinecastError = OwnError;

/** kinecast's own errors have an `ErrorCode`. A program may make one with a code of its own. */
export const KinecastError: new (code: string, message: string) => KinecastError = OwnError as never;
