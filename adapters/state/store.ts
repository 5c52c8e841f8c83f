import { readFileSync, renameSync } from 'node:fs';
import { open, rename, rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { Memory, PartName, Resumable } from '../../src/engine/memory.js';
import { KinecastError, messageOf } from '../../src/messages/errors.js';
import { UnreadableState } from '../../src/state/checkpoint.js';
import { fileNameOf } from '../transports/file/names.js';
import { type NoticeOptions, type Report, reportingOnce } from '../transports/live.js';
import { causeOf, codeOf } from '../transports/system-errors.js';
import { isPassingName } from '../transports/unnamed.js';
import { decodeState, encodeState } from './codec.js';
import { FolderClaim, STATE_ENDING, UNFINISHED_ENDING } from './folder-claim.js';

export interface StateOptions extends NoticeOptions {
  /** Seconds between two saves of a stream. Default 60. */
  every?: number;
}

/** A memory that lasts. Close it once the streams have ended. */
export interface StateStore extends Memory {
  close(): Promise<void>;
}

type Saved = Partial<Record<PartName, unknown>>;

interface Entry {
  /** What the file held. A part that has not been opened yet is saved as it was. */
  loaded: Saved;
  parts: Partial<Record<PartName, Resumable>>;
  /** False if its file could be neither read nor moved, and so must not be written over, or if nothing would open one. */
  maySave: boolean;
  timer: NodeJS.Timeout;
}

const CHECK_FOLDER_MS = 500;
/** So many ended streams' states wait in memory for a disk that fails. */
const MOST_AWAITING_DISK = 20;

class FolderStore implements StateStore {
  private readonly report: Report;
  private readonly entries = new Map<string, Entry>();
  /** States that still wait for a part from another thread. */
  private readonly gathering = new Map<string, { saved: Saved; done: Promise<void> }>();
  /** The newest state of each stream that is not yet on disk. */
  private readonly unwritten = new Map<string, Buffer>();
  private writing: Promise<void> | undefined;
  private readonly awaitingDisk = new Map<string, Buffer>();
  /** Why each stream's last save failed. */
  private readonly failures = new Map<string, KinecastError>();
  private claim: FolderClaim | undefined;
  private checks: NodeJS.Timeout | undefined;
  private isFolderLost = false;

  constructor(
    private readonly folder: string,
    private readonly options: StateOptions,
  ) {
    this.report = reportingOnce(options);
  }

  async start(): Promise<void> {
    this.claim = await FolderClaim.take(this.folder, (lostFiles) => this.refill(lostFiles));
    this.checks = setInterval(() => void this.checkFolder(), CHECK_FOLDER_MS).unref();
  }

  open<Part extends Resumable>(stream: string, name: PartName, create: () => Part): Part {
    const entry = this.entries.get(stream) ?? this.load(stream);
    let part = create();
    try {
      if (entry.loaded[name]) part.restore(entry.loaded[name] as never);
    } catch (error) {
      entry.maySave = this.setAside(stream, error);
      entry.loaded = {};
      part = create();
    }
    entry.loaded[name] = undefined;
    entry.parts[name] = part;
    return part;
  }

  release(stream: string): void {
    this.save(stream);
    clearInterval(this.entries.get(stream)?.timer);
    this.entries.delete(stream);
  }

  async close(): Promise<void> {
    clearInterval(this.checks);
    for (const stream of this.entries.keys()) this.release(stream);
    await Promise.all([...this.gathering.values()].map(({ done }) => done));
    await this.writing;
    this.retry();
    if (this.unwritten.size > 0) this.writing ??= this.writeAll();
    await this.writing;
    await this.claim?.release();
    const [failure] = this.failures.values();
    if (failure) throw failure;
  }

  private pathOf(stream: string, ending: string = STATE_ENDING): string {
    return join(this.folder, fileNameOf(stream) + ending);
  }

  private async checkFolder(): Promise<void> {
    try {
      await this.claim?.ensure();
    } catch (error) {
      const message = `${this.folder} was removed, and nothing is saved until it can be had again. ${messageOf(error)}`;
      if (!this.isFolderLost) this.options.onNotice?.({ code: 'cannot-save', message });
      this.isFolderLost = true;
    }
  }

  /** The folder has been made again. What is in memory can be saved anew, and the rest is gone. */
  private refill(lostFiles: readonly string[]): void {
    const inMemory = [this.entries, this.gathering, this.unwritten, this.awaitingDisk].flatMap((map) => [
      ...map.keys(),
    ]);
    const kept = new Set(inMemory.map((stream) => fileNameOf(stream) + STATE_ENDING));
    const lost = lostFiles.filter((name) => !kept.has(name)).length;
    const message = `${this.folder} was removed, and has been made again. Open streams are saved anew; other streams whose state is lost: ${lost}.`;
    this.options.onNotice?.({ code: 'files-removed', message });
    this.isFolderLost = false;
    void this.saveAll();
  }

  /** One after another, since each is a copy of a stream's memory. */
  private async saveAll(): Promise<void> {
    for (const stream of [...this.entries.keys()]) {
      this.saveUnlessBehind(stream);
      await this.gathering.get(stream)?.done;
      await this.writing;
    }
  }

  private load(stream: string): Entry {
    // The spread keeps streams that began together from all being saved at once.
    const period = 1000 * (this.options.every ?? 60) * (0.9 + Math.random() / 10);
    const entry: Entry = {
      loaded: {},
      parts: {},
      maySave: true,
      timer: setInterval(() => this.saveUnlessBehind(stream), period).unref(),
    };
    this.entries.set(stream, entry);
    const held = this.unwritten.get(stream) ?? this.awaitingDisk.get(stream);
    this.awaitingDisk.delete(stream);
    try {
      const saved =
        this.gathering.get(stream)?.saved ?? decodeState(held ?? readFileSync(this.pathOf(stream)));
      // A half that is missing is restored from nothing, and so says what it lacks.
      const { normalizer = {}, forecaster = {} } = saved as Saved;
      entry.loaded = { normalizer, forecaster };
    } catch (error) {
      entry.maySave = codeOf(error) === 'ENOENT' ? this.isWorthSaving(stream) : this.setAside(stream, error);
    }
    return entry;
  }

  private isWorthSaving(stream: string): boolean {
    if (!isPassingName(stream)) return true;
    const message = `Streams such as ${stream} are not saved, since their sender may get another name next time; name it with ?stream= or a device field.`;
    this.report('not-saved', message);
    return false;
  }

  /** Returns whether the file is out of harm's way. */
  private setAside(stream: string, error: unknown): boolean {
    const path = this.pathOf(stream);
    const aside = `${path}.${error instanceof UnreadableState ? error.kind : 'unused'}-${Date.now()}`;
    const tell = (outcome: string): void =>
      this.options.onNotice?.({
        code: 'state-set-aside',
        message: `${path} cannot be used, as ${causeOf(error)}. ${outcome}`,
      });
    try {
      renameSync(path, aside);
      tell(`It is kept as ${aside}, and the stream starts afresh.`);
      return true;
    } catch (failure) {
      tell('The stream starts afresh.');
      return codeOf(failure) === 'ENOENT';
    }
  }

  /** A disk that cannot keep up must not fill the memory with copies. */
  private saveUnlessBehind(stream: string): void {
    if (!this.unwritten.has(stream) && !this.gathering.has(stream)) this.save(stream);
  }

  private save(stream: string): void {
    const entry = this.entries.get(stream);
    if (!entry?.maySave) return;
    const parts = Object.entries(entry.parts).map(([name, part]) => [name, part.save()]);
    const saved: Saved = { ...entry.loaded, ...Object.fromEntries(parts) };
    this.gathering.set(stream, { saved, done: this.gather(stream, saved) });
  }

  /** If a part cannot give its state, the last whole one stands. */
  private async gather(stream: string, saved: Saved): Promise<void> {
    const [forecaster] = await Promise.allSettled([saved.forecaster]);
    if (this.gathering.get(stream)?.saved !== saved) return;
    this.gathering.delete(stream);
    if (forecaster.status === 'rejected') return;
    this.unwritten.set(stream, encodeState({ ...saved, forecaster: forecaster.value, stream }));
    this.writing ??= this.writeAll();
  }

  private async writeAll(): Promise<void> {
    for (const [stream, bytes] of this.unwritten) {
      await this.write(stream, bytes);
      const newest = this.unwritten.get(stream);
      this.unwritten.delete(stream);
      // A map's loop reaches what is added meanwhile.
      if (newest && newest !== bytes) this.unwritten.set(stream, newest);
      else if (!this.failures.has(stream)) this.retry();
      else if (!this.entries.has(stream)) this.awaitDisk(stream, bytes);
    }
    this.writing = undefined;
  }

  private awaitDisk(stream: string, bytes: Buffer): void {
    if (this.awaitingDisk.size < MOST_AWAITING_DISK) this.awaitingDisk.set(stream, bytes);
    else this.failures.delete(stream);
  }

  private retry(): void {
    for (const [stream, bytes] of this.awaitingDisk) this.unwritten.set(stream, bytes);
    this.awaitingDisk.clear();
  }

  /** The file is whole on disk before it takes the old one's name, so a crash leaves one or the other. */
  private async write(stream: string, bytes: Buffer): Promise<void> {
    const [path, unfinished] = [this.pathOf(stream), this.pathOf(stream, UNFINISHED_ENDING)];
    let isBegun = false;
    try {
      await this.claim?.ensure();
      isBegun = true;
      const file = await open(unfinished, 'w', 0o600);
      try {
        await file.writeFile(bytes);
        await file.sync();
      } finally {
        await file.close();
      }
      await rename(unfinished, path);
      this.claim?.noteFile(basename(path));
      this.failures.delete(stream);
    } catch (error) {
      const message = isBegun
        ? `Cannot save to ${this.folder}, as ${causeOf(error)}; the last saved state is kept.`
        : `Nothing is saved. ${messageOf(error)}`;
      const failure = new KinecastError('cannot-save', message);
      if (this.failures.size === 0) this.options.onNotice?.(failure);
      this.failures.set(stream, failure);
      if (isBegun) await rm(unfinished, { force: true }).catch(() => {});
    }
  }
}

/** Keeps each stream's state in a file of its own in `folder`, which no other process may use meanwhile. */
export async function openStateStore(folder: string, options: StateOptions = {}): Promise<StateStore> {
  const store = new FolderStore(folder, options);
  await store.start();
  return store;
}
