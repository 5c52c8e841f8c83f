import { identity } from 'rxjs';
import { badSetting, KinecastError } from '../../src/errors.js';
import type { Message, SamplesMessage } from '../../src/messages.js';
import { quote } from '../../src/text.js';
import { stdoutSink } from '../file/index.js';
import type { Session } from './session.js';
import { prepareSources } from './sources.js';

export async function convertCommand(session: Session): Promise<void> {
  const { settings, log, stop } = session;
  if (settings.sources.length !== 1) throw badSetting('convert takes one source, such as a file.');
  const sources = await prepareSources(settings.sources, session);
  let stream: string | undefined;
  let isMixed = false;
  const render = (message: Message): string => {
    if (isMixed || message.type !== 'samples' || message.x.length === 0) return '';
    const header = stream === undefined ? 't,x,y,z\n' : '';
    stream ??= message.stream;
    if (message.stream === stream) return header + toRows(message);
    isMixed = true;
    const cause = `The source has more than one stream (${quote(stream)} and ${quote(message.stream)})`;
    stop(new KinecastError('mixed-streams', `${cause}, and a CSV holds one; narrow it to one device.`));
    return '';
  };
  session.addSink(stdoutSink({ render, onNotice: log.notice, onClosed: stop }));
  await session.flow(sources, identity);
}

function toRows({ t, dt, x, y, z }: SamplesMessage): string {
  let rows = '';
  for (let i = 0; i < x.length; i++) {
    rows += `${Number((t + i * dt).toFixed(6))},${x[i].toFixed(6)},${y[i].toFixed(6)},${z[i].toFixed(6)}\n`;
  }
  return rows;
}
