import type { Message } from '../../../src/messages.js';
import { fromFeed } from '../../browser/index.js';
import { route } from './dom.js';

export interface FeedListener {
  message(message: Message): void;
  /** The server starts each connection with the recent past, so what was known before can go. */
  opened?(): void;
  closed?(): void;
}

/** Reads this server's `/feed` until the returned function is called. */
export function readFeed(query: Record<string, string>, listener: FeedListener): () => void {
  const onConnection = (isOpen: boolean): void => (isOpen ? listener.opened?.() : listener.closed?.());
  const reading = fromFeed(route('/feed', query).href, { onConnection }).subscribe((message) =>
    listener.message(message),
  );
  return () => reading.unsubscribe();
}
