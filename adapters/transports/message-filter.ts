import type { Sink } from '../../pipelines/sink.js';
import { MESSAGE_TYPE } from '../../src/engine/forecast-options.js';
import { entryOf } from '../../src/helpers/maps.js';
import { leadOf, type Message, type MessageType } from '../../src/messages/index.js';
import { type ForecastForm, lighten } from '../../src/messages/lighten.js';
import { checked, choice, duration, refuseUnknown } from '../../src/helpers/parameters.js';

/** What one reader or sink takes. An empty list of streams or models lets all through. */
export interface MessageFilter extends ForecastForm {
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

const EVERY = duration('50ms', ['1ms', '1h'], 'the time between the values of a forecast');
const BANDS = choice(['yes', 'no', 'true', 'false'], 'whether a forecast has its bands');

/** Reads `stream`, `models`, `emit`, `every` and `bands`. */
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
    every: query.has('every') ? checked('every', EVERY, query.get('every')) : undefined,
    bands: ['yes', 'true'].includes(checked('bands', BANDS, query.get('bands') ?? 'yes')),
  };
}

/** Takes the query off a sink's address, as in `out.ndjson?emit=event`. A `?` in a password or a name is none. */
export function splitAddress(address: string): { bare: string; query: URLSearchParams | undefined } {
  const [, bare, text] = /^(.*)\?([\w-]+=[^?@]*)$/s.exec(address) ?? [];
  if (bare === undefined) return { bare: address, query: undefined };
  const query = new URLSearchParams(text);
  refuseUnknown("A sink's address has no filter", Object.fromEntries(query), [
    'emit',
    'models',
    'stream',
    'every',
    'bands',
  ]);
  return { bare, query };
}

export function hasStream({ streams }: MessageFilter, stream: string): boolean {
  return streams.length === 0 || streams.includes(stream);
}

/** Only forecasts and their details have a `model`. */
function hasModel({ models }: MessageFilter, model: string | undefined): boolean {
  return model === undefined || models.length === 0 || models.includes(model);
}

function modelOf(message: Message): string | undefined {
  return message.type === 'forecast' || message.type === 'detail' ? message.model : undefined;
}

export function letsThrough(
  filter: MessageFilter,
  type: MessageType,
  stream: string,
  model?: string,
): boolean {
  return filter.emit.includes(type) && hasStream(filter, stream) && hasModel(filter, model);
}

export function matches(filter: MessageFilter, message: Message): boolean {
  return letsThrough(filter, message.type, message.stream, modelOf(message));
}

/** The last forecast that was made lighter, by form. Readers get each message in turn, and so share its text too. */
let lightened: { of?: Message; forms: Map<string, Message> } = { forms: new Map() };

/** The message as a reader with this filter gets it. */
export function shaped({ every, bands }: ForecastForm, message: Message): Message {
  if (message.type !== 'forecast' || (every === undefined && bands)) return message;
  if (lightened.of !== message) lightened = { of: message, forms: new Map() };
  return entryOf(lightened.forms, `${every} ${bands}`, () => lighten(message, { every, bands }) as Message);
}

/** Those of the `running` models that a filter lets anything of through. A status has all their scores, and the lead's surprises are events. */
export function modelsTakenBy(filter: MessageFilter, running: readonly string[]): string[] {
  const takes = (type: MessageType): boolean => filter.emit.includes(type);
  return running.filter(
    (model) =>
      takes('status') ||
      (takes('event') && model === leadOf(running)) ||
      ((takes('forecast') || takes('detail')) && hasModel(filter, model)),
  );
}

/** The sink behind a filter. One that knows which types it needs, as a table does, still gets those. */
export function filtered(sink: Sink, filter: MessageFilter): Sink {
  return {
    wants: (type, stream, model) =>
      hasStream(filter, stream) &&
      hasModel(filter, model) &&
      (sink.wants?.(type, stream) ?? filter.emit.includes(type)),
    modelsTaken: (running) => modelsTakenBy(filter, running),
    write: (message) => {
      if (hasModel(filter, modelOf(message))) sink.write(shaped(filter, message));
    },
    drained: () => sink.drained(),
    close: () => sink.close(),
  };
}
