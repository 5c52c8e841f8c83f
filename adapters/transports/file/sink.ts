import { open } from 'node:fs/promises';
import type { Writable } from 'node:stream';
import type { Sink } from '../../../pipelines/sink.js';
import { KinecastError } from '../../../src/errors.js';
import type { Message } from '../../../src/messages.js';
import { causeOf, codeOf } from '../system-errors.js';
import type { NoticeOptions } from '../live.js';
import { serialize } from '../../formats/message-text.js';
import { DropCounter, MOST_UNSENT_BYTES, whenDrained } from '../sink.js';
import { LineFile } from './line-file.js';

export interface WritableSinkOptions extends NoticeOptions {
  /** Hears that the output has gone: with an error, or without one if its reader closed the pipe. */
  onClosed?: (error?: KinecastError) => void;
  /** The text for a message. Default: its JSON on one line. */
  render?: (message: Message) => string | Buffer;
}

export function cannotWrite(name: string, error: unknown): KinecastError {
  return new KinecastError(
    'cannot-write',
    `Cannot write to ${name}, as ${causeOf(error)}; choose another with --to.`,
  );
}

class WritableSink implements Sink {
  private readonly output: Writable;
  private readonly render: (message: Message) => string | Buffer;
  private readonly drops: DropCounter;
  private isGone = false;

  constructor(output: Writable, name: string, options: WritableSinkOptions) {
    this.output = output;
    this.render = options.render ?? ((message): string => `${serialize(message)}\n`);
    this.drops = new DropCounter(name, options);
    output.on('error', (error) => {
      if (this.isGone) return;
      this.isGone = true;
      const failure = codeOf(error) === 'EPIPE' ? undefined : cannotWrite(name, error);
      if (options.onClosed) options.onClosed(failure);
      else if (failure) options.onNotice?.(failure);
    });
  }

  write(message: Message): void {
    if (this.isGone) return;
    if (this.output.writableLength > MOST_UNSENT_BYTES) {
      this.drops.dropped();
      return;
    }
    if (this.output.writableLength === 0) this.drops.settle();
    this.output.write(this.render(message));
  }

  async drained(): Promise<void> {
    if (!this.isGone) await whenDrained(this.output);
  }

  async close(): Promise<void> {
    this.drops.settle();
    if (this.isGone) return;
    await new Promise((resolve) => this.output.write('', resolve));
  }
}

/** One message a line on standard output. */
export function stdoutSink(options: WritableSinkOptions = {}): Sink {
  return new WritableSink(process.stdout, 'standard output', options);
}

/** One message a line, added to the end of a file, so that a restart erases nothing. */
export async function fileSink(path: string, { onNotice, link }: NoticeOptions = {}): Promise<Sink> {
  const opened = await open(path, 'a').catch((error: unknown) => {
    throw cannotWrite(path, error);
  });
  const file = new LineFile(
    { name: path, items: 'messages', onNotice, link, open: () => open(path, 'a') },
    opened,
  );
  return {
    write: (message) => file.add(Buffer.from(`${serialize(message)}\n`), 1),
    drained: () => file.drained(),
    close: () => file.close(),
  };
}
