import type { Writable } from 'node:stream';
import type { Notice } from '../../src/errors.js';
import type { NoticeOptions } from './live.js';

/** Past this many unsent bytes, a sink that is fed by a live source drops messages. */
export const MOST_UNSENT_BYTES: number = 64 * 2 ** 20;

export async function whenDrained(stream: Writable): Promise<void> {
  if (!stream.writableNeedDrain || stream.destroyed) return;
  await new Promise<void>((resolve) => {
    const done = (): void => {
      stream.off('drain', done).off('close', done);
      resolve();
    };
    stream.on('drain', done).on('close', done);
  });
}

/** Counts the messages that a sink cannot take, and says when that begins and ends. */
export class DropCounter {
  private readonly name: string;
  private readonly onNotice: ((notice: Notice) => void) | undefined;
  private count = 0;

  constructor(name: string, { onNotice }: NoticeOptions) {
    this.name = name;
    this.onNotice = onNotice;
  }

  dropped(): void {
    if (this.count++ > 0) return;
    this.onNotice?.({
      code: 'sink-behind',
      message: `${this.name} takes no messages now, so they are dropped.`,
    });
  }

  settle(): void {
    if (this.count === 0) return;
    this.onNotice?.({
      code: 'sink-dropped',
      message: `${this.count} messages for ${this.name} were dropped.`,
    });
    this.count = 0;
  }
}
