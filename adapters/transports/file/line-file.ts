import { type FileHandle, mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { KinecastError } from '../../../src/messages/errors.js';
import type { NoticeOptions } from '../live.js';
import { MOST_UNSENT_BYTES } from '../outbox.js';
import { causeOf } from '../system-errors.js';

const GATHER_MS = 200;
const ROOMY_BYTES = 2 ** 20;

export interface LineFileOptions extends NoticeOptions {
  /** What to call the file and its items in a notice. */
  name: string;
  items: string;
  /** Opens it for appending. After a failure it is called again. */
  open(): Promise<FileHandle>;
}

/** For a file that is opened anew. At first a missing folder is a mistyped path, and an error. */
export async function inFolderMadeAgain(path: string, open: () => Promise<FileHandle>): Promise<FileHandle> {
  await mkdir(dirname(path), { recursive: true });
  return open();
}

/** Adds whole lines to a file. While the disk fails, lines are dropped and counted; when it mends, writing goes on. */
export class LineFile {
  private file: FileHandle | undefined;
  private pieces: Uint8Array[] = [];
  private bytes = 0;
  private count = 0;
  /** The items that it has added to the present file. */
  private written = 0;
  private writing: Promise<void> | undefined;
  private hurry = new AbortController();
  private failure: { cause: string; lost: number } | undefined;

  constructor(
    private readonly options: LineFileOptions,
    opened?: FileHandle,
  ) {
    this.file = opened;
  }

  /** `count` is how many items the lines hold. */
  add(lines: Uint8Array, count: number): void {
    if (this.bytes > MOST_UNSENT_BYTES) {
      this.lose(count, 'the disk is too slow');
      return;
    }
    this.pieces.push(lines);
    this.bytes += lines.length;
    this.count += count;
    this.writing ??= this.writeAll();
  }

  async drained(): Promise<void> {
    if (this.bytes >= ROOMY_BYTES) await this.flush();
  }

  /** It fails if the last lines could not be written. */
  async close(): Promise<void> {
    await this.flush();
    await this.letGoIfRemoved();
    await this.file?.close();
    this.file = undefined;
    if (!this.failure) return;
    const { name, items } = this.options;
    throw new KinecastError(
      'cannot-write',
      `${this.failure.lost} ${items} for ${name} were lost, as ${this.failure.cause}.`,
    );
  }

  private async flush(): Promise<void> {
    this.hurry.abort();
    await this.writing;
    this.hurry = new AbortController();
  }

  private async writeAll(): Promise<void> {
    while (this.pieces.length > 0) {
      await sleep(GATHER_MS, undefined, { signal: this.hurry.signal }).catch(() => {});
      const [data, count] = [Buffer.concat(this.pieces), this.count];
      [this.pieces, this.bytes, this.count] = [[], 0, 0];
      await this.append(data).then(
        () => this.recover(count),
        (error: unknown) => this.lose(count, causeOf(error)),
      );
    }
    this.writing = undefined;
  }

  /** The system lets a file that has been removed be written to for ever, and nobody can read it. */
  private async letGoIfRemoved(): Promise<void> {
    const { file, written } = this;
    const stats = await file?.stat().catch(() => undefined);
    if (!file || !stats?.isFile() || stats.nlink > 0) return;
    [this.file, this.written] = [undefined, 0];
    const { name, items, onNotice, link } = this.options;
    link?.count('lost', written);
    const message = `${name} was removed while it was written, with ${written} ${items}; it is made again for those that follow.`;
    onNotice?.({ code: 'files-removed', message });
    await file.close().catch(() => {});
  }

  private async append(data: Buffer): Promise<void> {
    await this.letGoIfRemoved();
    const file = this.file ?? (await this.options.open());
    const { size } = await file.stat();
    this.file = file;
    try {
      await file.appendFile(data);
    } catch (error) {
      // Half a line would run into the next one, and might be read as a wrong number.
      await file.truncate(size).catch(() => {});
      this.file = undefined;
      await file.close().catch(() => {});
      throw error;
    }
  }

  private lose(count: number, cause: string): void {
    const { name, items, onNotice, link } = this.options;
    const message = `Cannot write to ${name}, as ${cause}; its ${items} are dropped until that mends.`;
    link?.enter('waiting', message);
    link?.count('lost', count);
    if (!this.failure) onNotice?.({ code: 'cannot-write', message });
    this.failure = { cause, lost: count + (this.failure?.lost ?? 0) };
  }

  private recover(count: number): void {
    this.written += count;
    const { name, items, onNotice, link } = this.options;
    link?.enter('connected');
    if (this.failure)
      onNotice?.({
        code: 'sink-dropped',
        message: `${name} is written again; ${this.failure.lost} ${items} were dropped.`,
      });
    this.failure = undefined;
  }
}
