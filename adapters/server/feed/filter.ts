import { DEFAULT_EMIT } from '../../../src/messages/index.js';
import { type FilterDefaults, type MessageFilter, parseFilter } from '../../transports/message-filter.js';

export interface FeedFilter extends MessageFilter {
  /** Whether the reader starts with the recent past. */
  recent: boolean;
  /** Whether it is told each second that the server still runs. */
  heartbeat: boolean;
}

export function parseFeedFilter(
  query: URLSearchParams,
  { emit = DEFAULT_EMIT, models }: Partial<FilterDefaults>,
): FeedFilter {
  const filter = parseFilter(query, { emit, models });
  return {
    ...filter,
    heartbeat: query.get('heartbeat') === 'true',
    recent: query.has('recent') ? query.get('recent') !== 'false' : filter.emit.includes('samples'),
  };
}
