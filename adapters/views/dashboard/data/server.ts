import type { Message } from '../../../../src/messages/index.js';
import { fromFeed } from '../../../browser/index.js';

type Query = Record<string, string>;

export interface FeedListener {
  message(message: Message): void;
  /** The server starts each connection with the recent past, so what was known before can go. */
  opened?(): void;
  /** That past has all come. */
  caughtUp?(): void;
  closed?(): void;
}

/** A server that hangs, or a network that drops without a word, never refuses. */
export const ANSWER_MS = 4000;

/** A route of this server, with the token that the page was opened with. */
export function route(path: string, query: Query = {}): URL {
  const url = new URL(path, location.href);
  const token = new URLSearchParams(location.search).get('token');
  url.search = new URLSearchParams({ ...query, ...(token ? { token } : {}) }).toString();
  return url;
}

/** Undefined if the server refuses, or does not answer. */
export async function get<Answer>(path: string, query?: Query): Promise<Answer | undefined> {
  return fetch(route(path, query), { signal: AbortSignal.timeout(ANSWER_MS) })
    .then((response) => (response.ok ? (response.json() as Promise<Answer>) : undefined))
    .catch(() => undefined);
}

/** The answer has a `message` if the server refuses, or does not answer. */
export async function post<Answer>(
  path: string,
  query: Query,
  body?: Blob,
): Promise<Partial<Answer> & { message?: string }> {
  const failure = body
    ? 'The file cannot be sent: it cannot be read, or'
    : 'That may not have been done, since';
  return fetch(route(path, query), {
    method: 'POST',
    body,
    signal: body ? undefined : AbortSignal.timeout(ANSWER_MS),
  })
    .then((response) => response.json())
    .catch(() => ({ message: `${failure} the server does not answer.` }));
}

/** Reads this server's `/feed` until the returned function is called. */
export function readFeed(query: Query, listener: FeedListener): () => void {
  let isCaughtUp = false;
  const onConnection = (isOpen: boolean): void => {
    isCaughtUp = false;
    if (isOpen) listener.opened?.();
    else listener.closed?.();
  };
  const onHeartbeat = (): void => {
    if (!isCaughtUp) listener.caughtUp?.();
    isCaughtUp = true;
  };
  const reading = fromFeed(route('/feed', query).href, { onConnection, onHeartbeat }).subscribe((message) =>
    listener.message(message),
  );
  return () => reading.unsubscribe();
}
