import { STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import type { ErrorCode } from '../../src/messages/codes.js';
import { hasCode, KinecastError } from '../../src/messages/errors.js';

/** A request that is turned down, with its HTTP status. */
export class Refusal extends KinecastError {
  constructor(
    readonly status: number,
    code: ErrorCode,
    message: string,
  ) {
    super(code, message);
  }
}

export function toRefusal(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  if (hasCode(error, 'bad-setting')) return new Refusal(400, error.code, error.message);
  return new Refusal(400, 'bad-request', 'The request cannot be read.');
}

/** Answers a request for a WebSocket, which has no response object, and hangs up. */
export function refuseUpgrade(raw: Duplex, error: unknown): void {
  const { status, code, message } = toRefusal(error);
  const headers = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nconnection: close\r\ncontent-type: application/json`;
  raw
    .on('error', () => {})
    .end(`${headers}\r\n\r\n${JSON.stringify({ code, message })}\n`, () => raw.destroy());
}
