import { type ObjectStore, Objm } from '@nats-io/obj';
import { firstValueFrom, from, type Observable, throwError, timeout } from 'rxjs';
import { SNAPSHOT_BUCKET } from '../../transports/nats/names.js';
import type { Fleet } from '../../transports/nats/fleet.js';
import type { Lease } from './leases.js';
import { Mutex } from './mutex.js';

const CHUNK_BYTES = 2 ** 19;
/** After a timeout the client deletes what it wrote, though the server may have made it the snapshot. */
const WRITE_TIMEOUT_MS = 3_600_000;
/** A write whose answer was lost in a change of leader must not hold all later ones up. */
const WRITE_PATIENCE_MS = 20_000;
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

  static async open(fleet: Fleet, replicas: number = 1): Promise<Snapshots> {
    return new Snapshots(fleet, await new Objm(fleet.client).create(SNAPSHOT_BUCKET, { replicas }));
  }

  read(partition: number): Promise<Buffer | undefined> {
    return this.readers[partition % READS_AT_ONCE].run(() => this.get(partition));
  }

  /** The client's own reading makes a consumer, which a cluster may put on a server that has died. */
  private async get(partition: number): Promise<Buffer | undefined> {
    const info = await this.objects.info(nameOf(partition));
    if (!info || info.deleted) return undefined;
    const chunks: Uint8Array[] = [];
    for (let seq = 1; ; ) {
      const query = { seq, next_by_subj: CHUNKS.replace('*', info.nuid) };
      const chunk = await this.fleet.manager.streams.getMessage(STREAM, query);
      if (!chunk) break;
      chunks.push(chunk.data);
      seq = chunk.seq + 1;
    }
    if (chunks.length !== info.chunks)
      throw new Error(`it has ${chunks.length} parts, and should have ${info.chunks}`);
    return Buffer.concat(chunks);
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
    const writing = from(this.objects.putBlob(meta, bytes, { previousRevision, timeout: WRITE_TIMEOUT_MS }));
    const late = (): Observable<never> => throwError(() => new Error('there was no answer'));
    await firstValueFrom(writing.pipe(timeout({ first: WRITE_PATIENCE_MS, with: late })));
  }
}
