import type { IncomingMessage } from 'node:http';
import { Refusal } from './refusal.js';

/** The chunks of a body, which fail as soon as they pass the limit. */
export async function* within(
  limit: number,
  chunks: AsyncIterable<Uint8Array>,
  tooLarge: () => Error,
): AsyncGenerator<Uint8Array> {
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > limit) throw tooLarge();
    yield chunk;
  }
}

/** `tooLarge` is the message for a body that passes the limit. The request outlives that, or it could not be answered. */
export async function* bodyOf(
  request: IncomingMessage,
  limit: number,
  tooLarge: string,
): AsyncGenerator<Uint8Array> {
  const refusal = (): Error => new Refusal(413, 'message-too-large', tooLarge);
  try {
    if (Number(request.headers['content-length']) > limit) throw refusal();
    yield* within(limit, request.iterator({ destroyOnReturn: false }), refusal);
  } finally {
    request.resume();
  }
}

export async function gathered(chunks: AsyncIterable<Uint8Array>): Promise<Buffer> {
  const all: Uint8Array[] = [];
  for await (const chunk of chunks) all.push(chunk);
  return Buffer.concat(all);
}
