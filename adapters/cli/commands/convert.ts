import { concat, defer, EMPTY, filter, identity, type Observable } from 'rxjs';
import { quote } from '../../../src/helpers/text.js';
import { badSetting, KinecastError } from '../../../src/messages/errors.js';
import type { Message } from '../../../src/messages/index.js';
import type { Batch } from '../../../src/signal/reading.js';
import { utf8Text } from '../../formats/bytes.js';
import { CSV_HEADER, csvRows } from '../../formats/csv-writer.js';
import { stdoutSink } from '../../transports/file/index.js';
import type { Session } from '../session.js';
import { prepareSources } from '../sources.js';

export interface ConvertFlags {
  stream?: string;
}

const MOST_NAMED = 20;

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

export async function convertCommand(session: Session, flags: ConvertFlags): Promise<void> {
  const { settings, log, stop } = session;
  if (settings.sources.length !== 1) throw badSetting('convert takes one source, such as a file.');
  const [source] = await prepareSources(settings.sources, session);
  const batches = flags.stream === undefined ? source.batches : onlyStream(source.batches, flags.stream);
  let stream: string | undefined;
  let isMixed = false;
  const render = (message: Message): string | Uint8Array => {
    if (isMixed || message.type !== 'samples' || message.x.length === 0) return '';
    const isFirst = stream === undefined;
    stream ??= message.stream;
    if (isFirst) return CSV_HEADER + utf8Text(csvRows(message));
    if (message.stream === stream) return csvRows(message);
    isMixed = true;
    const cause = `The source has more than one stream (${quote(stream)} and ${quote(message.stream)})`;
    stop(new KinecastError('mixed-streams', `${cause}, and a CSV holds one; choose it with --stream.`));
    return '';
  };
  session.addSink(stdoutSink({ render, onNotice: log.notice, onClosed: stop }));
  await session.flow([{ ...source, batches }], { forecast: { emit: ['samples'] }, host: () => identity });
}
