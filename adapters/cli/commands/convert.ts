import { identity } from 'rxjs';
import { badSetting, KinecastError } from '../../../src/errors.js';
import type { Message } from '../../../src/messages.js';
import { quote } from '../../../src/text.js';
import { stdoutSink } from '../../transports/file/index.js';
import { CSV_HEADER, csvRows } from '../../formats/csv-writer.js';
import type { Session } from '../session.js';
import { prepareSources } from '../sources.js';

export async function convertCommand(session: Session): Promise<void> {
  const { settings, log, stop } = session;
  if (settings.sources.length !== 1) throw badSetting('convert takes one source, such as a file.');
  const sources = await prepareSources(settings.sources, session);
  let stream: string | undefined;
  let isMixed = false;
  const render = (message: Message): string | Buffer => {
    if (isMixed || message.type !== 'samples' || message.x.length === 0) return '';
    const isFirst = stream === undefined;
    stream ??= message.stream;
    if (isFirst) return CSV_HEADER + csvRows(message).toString();
    if (message.stream === stream) return csvRows(message);
    isMixed = true;
    const cause = `The source has more than one stream (${quote(stream)} and ${quote(message.stream)})`;
    stop(new KinecastError('mixed-streams', `${cause}, and a CSV holds one; narrow it to one device.`));
    return '';
  };
  session.addSink(stdoutSink({ render, onNotice: log.notice, onClosed: stop }));
  await session.flow(sources, { forecast: { emit: ['samples'] }, host: () => identity });
}
