import type { Sink } from '../../pipelines/sink.js';
import { MESSAGE_TYPE } from '../../src/engine/forecast-options.js';
import type { Message, MessageType } from '../../src/messages/index.js';
import { checked, choice, refuseUnknown } from '../../src/helpers/parameters.js';

/** What one reader or sink takes. An empty list of streams or models lets all through. */
export interface MessageFilter {
  streams: string[];
  models: readonly string[];
  emit: readonly MessageType[];
}

export interface FilterDefaults {
  /** The types that go out unless the query names others. */
  emit: readonly MessageType[];
  /** The models that run, if that is known, so that a query for another can be refused. */
  models?: readonly string[];
}

/** Reads `stream`, `models` and `emit`. */
export function parseFilter(
  query: URLSearchParams,
  { emit, models: running }: FilterDefaults,
): MessageFilter {
  const listOf = (key: string): string[] =>
    query
      .getAll(key)
      .flatMap((list) => list.split(','))
      .filter(Boolean);
  const types = listOf('emit').map((type) => checked('emit', MESSAGE_TYPE, type));
  return {
    streams: query.getAll('stream').filter(Boolean),
    models: listOf('models').map((name) => (running ? checked('models', choice(running, ''), name) : name)),
    emit: types.length > 0 ? types : emit,
  };
}

/** Takes the query off a sink's address, as in `out.ndjson?emit=event`. A `?` in a password or a name is none. */
export function splitAddress(address: string): { bare: string; query: URLSearchParams | undefined } {
  const [, bare, text] = /^(.*)\?([\w-]+=[^?@]*)$/s.exec(address) ?? [];
  if (bare === undefined) return { bare: address, query: undefined };
  const query = new URLSearchParams(text);
  refuseUnknown("A sink's address has no filter", Object.fromEntries(query), ['emit', 'models', 'stream']);
  return { bare, query };
}

export function hasStream({ streams }: MessageFilter, stream: string): boolean {
  return streams.length === 0 || streams.includes(stream);
}

export function letsThrough(filter: MessageFilter, type: MessageType, stream: string): boolean {
  return filter.emit.includes(type) && hasStream(filter, stream);
}

function hasModel({ models }: MessageFilter, message: Message): boolean {
  const isOfModel = message.type === 'forecast' || message.type === 'detail';
  return !isOfModel || models.length === 0 || models.includes(message.model);
}

export function matches(filter: MessageFilter, message: Message): boolean {
  return hasModel(filter, message) && letsThrough(filter, message.type, message.stream);
}

/** The sink behind a filter. One that knows which types it needs, as a table does, still gets those. */
export function filtered(sink: Sink, filter: MessageFilter): Sink {
  return {
    wants: (type, stream) =>
      hasStream(filter, stream) && (sink.wants?.(type, stream) ?? filter.emit.includes(type)),
    write: (message) => {
      if (hasModel(filter, message)) sink.write(message);
    },
    drained: () => sink.drained(),
    close: () => sink.close(),
  };
}
