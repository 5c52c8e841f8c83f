// kinecast's codes are a closed type, but what a program makes itself may have a code of its own.
import { KinecastError as ClosedError } from '../src/messages/errors.js';
import type { Batch as ClosedBatch } from '../src/signal/reading.js';

/** Readings of one stream that arrived together. This is what every source emits. */
export type Batch = ClosedBatch<string>;

/** A failure with a stable code, and a message that names its cause and its cure. */
export type KinecastError = ClosedError;
export const KinecastError: new (code: string, message: string) => KinecastError = ClosedError as never;
