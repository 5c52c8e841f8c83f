import type { WebSocket } from 'ws';
import { DEFAULT_EMIT, type Message, type MessageType } from '../../src/messages.js';
import { checked, choice } from '../../src/parameters.js';
import { MESSAGE_TYPE } from '../../src/stream/forecast-options.js';
import { serialize } from '../sink.js';

const MOST_BUFFERED_BYTES = 2 ** 20;
const MOST_QUEUED = 500;

/** An empty list of streams or models lets all through. */
export interface FeedFilter {
  streams: string[];
  models: readonly string[];
  emit: readonly MessageType[];
}

export function parseFeedFilter(query: URLSearchParams, offered: Partial<FeedFilter>): FeedFilter {
  const { emit = DEFAULT_EMIT, models: running } = offered;
  const listOf = (key: string): string[] =>
    query
      .getAll(key)
      .flatMap((list) => list.split(','))
      .filter(Boolean);
  const types = listOf('emit').map((type) => checked('emit', MESSAGE_TYPE, type));
  const streams = query.getAll('stream').filter(Boolean);
  const models = listOf('models').map((name) =>
    running ? checked('models', choice(running, ''), name) : name,
  );
  return { streams, models, emit: types.length > 0 ? types : emit };
}

/** One reader of the feed. If it is slow it loses its oldest messages, and slows no one else. */
export class Viewer {
  private readonly socket: WebSocket;
  private readonly filter: FeedFilter;
  private readonly queue: string[] = [];

  constructor(socket: WebSocket, filter: FeedFilter) {
    this.socket = socket;
    this.filter = filter;
  }

  offer(message: Message): void {
    if (!this.wants(message)) return;
    this.queue.push(serialize(message));
    if (this.queue.length > MOST_QUEUED) this.queue.shift();
    this.pump();
  }

  private wants(message: Message): boolean {
    const { streams, models, emit } = this.filter;
    if (!emit.includes(message.type)) return false;
    if (streams.length > 0 && !streams.includes(message.stream)) return false;
    return message.type !== 'forecast' || models.length === 0 || models.includes(message.model);
  }

  private readonly pump = (): void => {
    const { socket, queue } = this;
    while (socket.readyState === socket.OPEN && socket.bufferedAmount < MOST_BUFFERED_BYTES) {
      const text = queue.shift();
      if (text === undefined) return;
      socket.send(text, this.pump);
    }
  };
}
