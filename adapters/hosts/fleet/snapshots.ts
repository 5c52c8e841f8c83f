import { type ObjectStore, Objm } from '@nats-io/obj';
import { firstValueFrom, from, type Observable, throwError, timeout } from 'rxjs';
import { SNAPSHOT_BUCKET } from '../../transports/nats/names.js';
import type { Fleet } from '../../transports/nats/setup.js';
import { asBuffer } from '../../transports/node-decoder.js';
import type { Lease } from './leases.js';
import { Mutex } from './mutex.js';

const CHUNK_BYTES = 2 ** 19;
/** After a timeout the client deletes what it wrote, though the server may have made it the snapshot. */
const WRITE_TIMEOUT_MS = 3_600_000;
/** The client waits for ever for chunks that were replaced while it read. */
const READ_TIMEOUT_MS = 60_000;
/** The server cuts off a client to which it has too much to send. */
const READS_AT_ONCE = 8;
const STREAM = `OBJ_${SNAPSHOT_BUCKET}`;
const CHUNKS = `$O.${SNAPSHOT_BUCKET}.C.*`;

function nameOf(partition: number): string {
  return `partition-${partition}`;
}

/** One object for each partition. It holds its own place in the log, so any whole one is right to go on from. */
export class Snapshots {
  private readonly readers = Array.from({ length: READS_AT_ONCE }, () => new Mutex());

  private constructor(
    private readonly fleet: Fleet,
    private readonly objects: ObjectStore,
  ) {}

  static async open(fleet: Fleet): Promise<Snapshots> {
    return new Snapshots(fleet, await new Objm(fleet.connection).create(SNAPSHOT_BUCKET));
  }

  read(partition: number): Promise<Buffer | undefined> {
    return this.readers[partition % READS_AT_ONCE].run(() => this.get(partition));
  }

  private async get(partition: number): Promise<Buffer | undefined> {
    const reading = from(this.objects.getBlob(nameOf(partition)));
    const late = (): Observable<never> =>
      throwError(() => new Error(`the snapshot of partition ${partition} did not arrive`));
    const bytes = await firstValueFrom(reading.pipe(timeout({ first: READ_TIMEOUT_MS, with: late })));
    return bytes ? asBuffer(bytes) : undefined;
  }

  /** By compare-and-set, so that a worker that was paused cannot write over its successor's. */
  async write(lease: Lease, bytes: Buffer): Promise<void> {
    const name = nameOf(lease.partition);
    const previousRevision = (await this.objects.info(name))?.revision ?? 0;
    if (lease.isValid) await this.put(name, bytes, previousRevision);
  }

  /** Returns the name under which it is kept. */
  async setAside(partition: number, bytes: Buffer): Promise<string> {
    const name = `${nameOf(partition)}.unused-${Date.now()}`;
    await this.put(name, bytes, 0);
    return name;
  }

  /** Removes the chunks of writes that a worker's death cut short. Younger ones may belong to a write under way. */
  async sweep(olderThanMs: number = WRITE_TIMEOUT_MS): Promise<void> {
    const { streams } = this.fleet.manager;
    const { state } = await streams.info(STREAM, { subjects_filter: CHUNKS });
    const used = new Set((await this.objects.list()).map(({ nuid }) => CHUNKS.replace('*', nuid)));
    for (const subject of Object.keys(state.subjects ?? {}).filter((chunks) => !used.has(chunks))) {
      const last = await streams.getMessage(STREAM, { last_by_subj: subject });
      const age = last ? Date.parse(state.last_ts) - last.time.getTime() : 0;
      if (age > olderThanMs) await streams.purge(STREAM, { filter: subject });
    }
  }

  private async put(name: string, bytes: Buffer, previousRevision: number): Promise<void> {
    const meta = { name, options: { max_chunk_size: CHUNK_BYTES } };
    await this.objects.putBlob(meta, bytes, { previousRevision, timeout: WRITE_TIMEOUT_MS });
  }
}
