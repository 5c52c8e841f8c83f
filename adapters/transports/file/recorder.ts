import { mkdirSync, readFileSync, statSync } from 'node:fs';
import { type FileHandle, mkdir, open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Sink } from '../../../pipelines/sink.js';
import { entryOf } from '../../../src/helpers/maps.js';
import { messageOf } from '../../../src/messages/errors.js';
import type { Message, MessageType } from '../../../src/messages/index.js';
import { readingsOf, type SamplesMessage } from '../../../src/messages/samples.js';
import { csvReadings, csvRows } from '../../formats/csv-writer.js';
import type { NoticeOptions } from '../live.js';
import { cannotUseFolder, codeOf } from '../system-errors.js';
import { LineFile } from './line-file.js';
import { fileNameOf } from './names.js';

export interface RecorderOptions extends NoticeOptions {
  /** Seconds of signal in each file. Default 3,600. */
  every?: number;
  /** Of the blocks that `normalize` gives, it writes the sender's own readings in place of the samples. */
  atOwnRate?: boolean;
}

/** With its units, so that a recording without gravity reads back too. */
const HEADER = 't (s),x (g),y (g),z (g)\n';

/** Whether a file holds nothing, or no more than a recording's header, as a crash may leave it. */
export function isEmptyRecording(path: string): boolean {
  try {
    const stats = statSync(path);
    return stats.isFile() && stats.size <= HEADER.length && HEADER.startsWith(readFileSync(path, 'latin1'));
  } catch {
    return false;
  }
}

/** Names sort by time. Their `v1` is the format's version, kept out of the file so that any CSV reader takes it. */
async function createRecording(folder: string, begun: number): Promise<FileHandle> {
  await mkdir(folder, { recursive: true });
  for (let time = begun; ; time++) {
    const path = join(folder, `${new Date(time).toISOString().replace(/[:.]/g, '-')}.v1.csv`);
    const file = await open(path, 'ax').catch((error: unknown) => {
      if (codeOf(error) !== 'EEXIST') throw error;
    });
    if (!file) continue;
    try {
      await file.appendFile(HEADER);
      return file;
    } catch (error) {
      await file.close();
      await rm(path);
      throw error;
    }
  }
}

class Recorder implements Sink {
  private readonly current = new Map<string, { file: LineFile; seconds: number }>();
  private readonly closing = new Set<Promise<void>>();
  private failure: unknown;
  private isClosing = false;
  private lastBegun = 0;

  constructor(
    private readonly folder: string,
    private readonly options: RecorderOptions,
  ) {}

  wants(type: MessageType): boolean {
    return type === 'samples' || type === 'event' || type === 'status';
  }

  /** Time goes on across a restart, so only a new file can show where one was. */
  write(message: Message): void {
    if (message.type === 'samples') this.record(message);
    const isRestart = message.type === 'event' && message.kind === 'restart';
    if (isRestart || (message.type === 'status' && message.state === 'ended')) this.finish(message.stream);
  }

  async drained(): Promise<void> {
    await Promise.all([...this.closing, ...[...this.current.values()].map(({ file }) => file.drained())]);
  }

  async close(): Promise<void> {
    this.isClosing = true;
    for (const stream of this.current.keys()) this.finish(stream);
    await Promise.all(this.closing);
    if (this.failure) throw this.failure;
  }

  private record(samples: SamplesMessage): void {
    const { stream, x, dt } = samples;
    if (x.length === 0 && !this.current.has(stream)) return;
    const recording = entryOf(this.current, stream, () => ({ file: this.begin(stream), seconds: 0 }));
    const readings = this.options.atOwnRate ? readingsOf(samples) : undefined;
    if (readings) recording.file.add(csvReadings(readings), readings.length / 4);
    else recording.file.add(csvRows(samples), x.length);
    recording.seconds += x.length * dt;
    if (recording.seconds + dt / 2 >= (this.options.every ?? 3600)) this.finish(stream);
  }

  private begin(stream: string): LineFile {
    const name = join(this.folder, fileNameOf(stream));
    const begun = Math.max(Date.now(), this.lastBegun + 1);
    this.lastBegun = begun;
    return new LineFile({
      name,
      items: 'samples',
      onNotice: this.options.onNotice,
      link: this.options.link,
      open: () => createRecording(name, begun),
    });
  }

  private finish(stream: string): void {
    const file = this.current.get(stream)?.file;
    this.current.delete(stream);
    if (!file) return;
    const closed = file.close().catch((error: unknown) => {
      if (this.isClosing) this.failure = error;
      else this.options.onNotice?.({ code: 'sink-dropped', message: messageOf(error) });
    });
    this.closing.add(closed);
    void closed.then(() => this.closing.delete(closed));
  }
}

/** Writes each stream's `samples` messages as CSV files, in a folder of its own within `folder`. */
export function recorder(folder: string, options: RecorderOptions = {}): Sink {
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw cannotUseFolder(folder, error, '--record');
  }
  return new Recorder(folder, options);
}
