import type { ErrorCode } from '../../../src/codes.js';
import { hasCode, KinecastError } from '../../../src/errors.js';

/** A request that is turned down, with its HTTP status. */
export class Refusal extends KinecastError {
  readonly status: number;

  constructor(status: number, code: ErrorCode, message: string) {
    super(code, message);
    this.status = status;
  }
}

export function toRefusal(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  if (hasCode(error, 'bad-setting')) return new Refusal(400, error.code, error.message);
  return new Refusal(400, 'bad-request', 'The request cannot be read.');
}
