import type { Writable } from 'node:stream';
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
  private readonly options: NoticeOptions;
  private count = 0;
  private refusals = 0;

  constructor(name: string, options: NoticeOptions) {
    this.name = name;
    this.options = options;
  }

  dropped(): void {
    this.options.link?.count('lost');
    if (this.count++ > 0) return;
    this.options.onNotice?.({
      code: 'sink-behind',
      message: `${this.name} takes no messages now, so they are dropped.`,
    });
  }

  /** The sink works, and will never take this one. They are summed up at the end. */
  refused(): void {
    this.options.link?.count('lost');
    this.refusals++;
  }

  unconfirmed(count: number): void {
    this.options.link?.count('lost', count);
    this.tell(count, 'were under way when the connection ended, and may not have arrived');
  }

  settle(): void {
    this.tell(this.count, 'were dropped');
    this.count = 0;
  }

  close(): void {
    this.settle();
    this.tell(this.refusals, 'were dropped as too large');
    this.refusals = 0;
  }

  private tell(count: number, fate: string): void {
    if (count > 0)
      this.options.onNotice?.({
        code: 'sink-dropped',
        message: `${count} messages for ${this.name} ${fate}.`,
      });
  }
}
