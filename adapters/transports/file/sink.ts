import { open } from 'node:fs/promises';
import type { Sink } from '../../../pipelines/sink.js';
import { KinecastError } from '../../../src/messages/errors.js';
import type { Message } from '../../../src/messages/index.js';
import { serialize } from '../../formats/message-text.js';
import { joinWrites } from '../join-writes.js';
import type { NoticeOptions } from '../live.js';
import { MOST_UNSENT_BYTES, Outbox } from '../outbox.js';
import { cannotWrite, codeOf } from '../system-errors.js';
import { inFolderMadeAgain, LineFile } from './line-file.js';

export interface WritableSinkOptions extends NoticeOptions {
  /** Hears that the output has gone: with an error, or without one if its reader closed the pipe. */
  onClosed?: (error?: KinecastError) => void;
  /** The text for a message. Default: its JSON on one line. */
  render?: (message: Message) => string | Uint8Array;
}

/** One message a line on standard output. */
export function stdoutSink(options: WritableSinkOptions = {}): Sink {
  const { stdout } = process;
  const { render = (message): string => `${serialize(message)}\n`, onClosed, onNotice } = options;
  const outbox = new Outbox('standard output', options);
  stdout.on('drain', outbox.moved).on('close', outbox.moved);
  stdout.on('error', (error) => {
    if (outbox.isClosed) return;
    outbox.close();
    const failure = codeOf(error) === 'EPIPE' ? undefined : cannotWrite('standard output', error, '--to');
    if (onClosed) onClosed(failure);
    else if (failure) onNotice?.(failure);
  });
  return {
    write(message: Message): void {
      if (outbox.isClosed) return;
      if (stdout.writableLength > MOST_UNSENT_BYTES) return outbox.dropped();
      if (stdout.writableLength === 0) outbox.settle();
      joinWrites(stdout);
      stdout.write(render(message));
    },
    drained: () => outbox.until(() => !stdout.writableNeedDrain || stdout.destroyed),
    async close(): Promise<void> {
      outbox.settle();
      if (!outbox.isClosed) await new Promise((resolve) => stdout.write('', resolve));
    },
  };
}

/** One message a line, added to the end of a file, so that a restart erases nothing. */
export async function fileSink(path: string, { onNotice, link }: NoticeOptions = {}): Promise<Sink> {
  const opened = await open(path, 'a').catch((error: unknown) => {
    throw cannotWrite(path, error, '--to');
  });
  const file = new LineFile(
    {
      name: path,
      items: 'messages',
      onNotice,
      link,
      open: () => inFolderMadeAgain(path, () => open(path, 'a')),
    },
    opened,
  );
  return {
    write: (message) => file.add(Buffer.from(`${serialize(message)}\n`), 1),
    drained: () => file.drained(),
    close: () => file.close(),
  };
}
