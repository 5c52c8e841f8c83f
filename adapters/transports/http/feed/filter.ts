import { DEFAULT_EMIT, type Message, type MessageType } from '../../../../src/messages.js';
import { checked, choice } from '../../../../src/parameters.js';
import { MESSAGE_TYPE } from '../../../../src/engine/forecast-options.js';

/** An empty list of streams or models lets all through. */
export interface FeedFilter {
  streams: string[];
  models: readonly string[];
  emit: readonly MessageType[];
  /** Whether the reader starts with the recent past. */
  recent: boolean;
}

export function parseFeedFilter(query: URLSearchParams, offered: Partial<FeedFilter>): FeedFilter {
  const { emit: usual = DEFAULT_EMIT, models: running } = offered;
  const listOf = (key: string): string[] =>
    query
      .getAll(key)
      .flatMap((list) => list.split(','))
      .filter(Boolean);
  const types = listOf('emit').map((type) => checked('emit', MESSAGE_TYPE, type));
  const emit = types.length > 0 ? types : usual;
  return {
    streams: query.getAll('stream').filter(Boolean),
    models: listOf('models').map((name) => (running ? checked('models', choice(running, ''), name) : name)),
    emit,
    recent: query.has('recent') ? query.get('recent') !== 'false' : emit.includes('samples'),
  };
}

export function letsThrough({ emit, streams }: FeedFilter, type: MessageType, stream: string): boolean {
  return emit.includes(type) && (streams.length === 0 || streams.includes(stream));
}

export function matches(filter: FeedFilter, message: Message): boolean {
  const isOfModel = message.type === 'forecast' || message.type === 'detail';
  if (isOfModel && filter.models.length > 0 && !filter.models.includes(message.model)) return false;
  return letsThrough(filter, message.type, message.stream);
}
