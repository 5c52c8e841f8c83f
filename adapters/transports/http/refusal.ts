import { BAD_SETTING, KinecastError } from '../../../src/errors.js';

/** A request that is turned down, with its HTTP status. */
export class Refusal extends KinecastError {
  readonly status: number;

  constructor(status: number, code: string, message: string) {
    super(code, message);
    this.status = status;
  }
}

export function toRefusal(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  if (error instanceof KinecastError && error.code === BAD_SETTING)
    return new Refusal(400, error.code, error.message);
  return new Refusal(400, 'bad-request', 'The request cannot be read.');
}
