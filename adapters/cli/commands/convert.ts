import {
  catchError,
  concat,
  concatMap,
  defer,
  EMPTY,
  filter,
  from,
  identity,
  map,
  type Observable,
  of,
  throwError,
} from 'rxjs';
import { quote } from '../../../src/helpers/text.js';
import { badSetting, KinecastError } from '../../../src/messages/errors.js';
import type { Message } from '../../../src/messages/index.js';
import { type Batch, readingsIn } from '../../../src/signal/reading.js';
import { utf8Text } from '../../formats/bytes.js';
import { CSV_HEADER, csvRows } from '../../formats/csv-writer.js';
import { stdoutSink } from '../../transports/file/index.js';
import type { Session } from '../session.js';
import { prepareSources } from '../sources.js';

export interface ConvertFlags {
  stream?: string;
}

const MOST_NAMED = 20;
/** Readings, which are five hours at 100 Hz. */
const MOST_HELD = 2_000_000;

/** One stream, by its whole name or by the last part of it. If there is none, the error lists those that there are. */
function onlyStream(batches: Observable<Batch>, wanted: string): Observable<Batch> {
  const others = new Set<string>();
  let isFound = false;
  const isWanted = ({ stream }: Batch): boolean => {
    const fits = stream === wanted || stream.endsWith(`/${wanted}`);
    isFound ||= fits;
    if (others.size < MOST_NAMED) others.add(stream);
    return fits;
  };
  const check = defer(() => {
    if (isFound || others.size === 0) return EMPTY;
    const names = [...others].map((name) => quote(name)).join(', ');
    throw new KinecastError('no-such-stream', `The source has no stream ${quote(wanted)}; it has ${names}.`);
  });
  return concat(batches.pipe(filter(isWanted)), check);
}

function mixedStreams(first: string, second: string): KinecastError {
  const cause = `The source has more than one stream (${quote(first)} and ${quote(second)})`;
  return new KinecastError('mixed-streams', `${cause}, and a CSV holds one; choose it with --stream.`);
}

/** Holds back a file whose records name their sensor, so that a second sensor is reported before any row is written. */
function refusedIfMixed(batches: Observable<Batch>, ready: () => Promise<unknown>): Observable<Batch> {
  const held: Batch[] = [];
  let first: Batch | undefined;
  let readings = 0;
  const release = (): Observable<Batch> =>
    from(held.splice(0)).pipe(concatMap((batch) => from(ready()).pipe(map(() => batch))));
  const holdOrPass = (batch: Batch): Observable<Batch> => {
    if (batch.values.length > 0) first ??= batch;
    if (!first?.hints?.identity || readings > MOST_HELD) return of(batch);
    if (batch.values.length > 0 && batch.stream !== first.stream)
      throw mixedStreams(first.stream, batch.stream);
    held.push(batch);
    readings += readingsIn(batch);
    return readings > MOST_HELD ? release() : EMPTY;
  };
  let failure: Observable<never> = EMPTY;
  // What came before a damaged part of the file is still good.
  const keepFailure = (error: unknown): Observable<never> => {
    failure = throwError(() => error);
    return EMPTY;
  };
  return concat(
    batches.pipe(catchError(keepFailure), concatMap(holdOrPass)),
    defer(release),
    defer(() => failure),
  );
}

export async function convertCommand(session: Session, flags: ConvertFlags): Promise<void> {
  const { settings, log, stop } = session;
  if (settings.sources.length !== 1) throw badSetting('convert takes one source, such as a file.');
  const [source] = await prepareSources(settings.sources, session);
  const isWholeFile =
    source.fileName !== undefined && settings.sources[0] !== '-' && settings.speed === undefined;
  const unchosen = isWholeFile ? refusedIfMixed(source.batches, session.ready) : source.batches;
  const batches = flags.stream === undefined ? unchosen : onlyStream(source.batches, flags.stream);
  let stream: string | undefined;
  let isMixed = false;
  const render = (message: Message): string | Uint8Array => {
    if (isMixed || message.type !== 'samples' || message.x.length === 0) return '';
    const isFirst = stream === undefined;
    stream ??= message.stream;
    if (isFirst) return CSV_HEADER + utf8Text(csvRows(message));
    if (message.stream === stream) return csvRows(message);
    isMixed = true;
    stop(mixedStreams(stream, message.stream));
    return '';
  };
  session.addSink(stdoutSink({ render, onNotice: log.notice, onClosed: stop }));
  await session.flow([{ ...source, batches }], { forecast: { emit: ['samples'] }, host: () => identity });
}
