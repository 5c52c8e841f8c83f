import { setTimeout as sleep } from 'node:timers/promises';
import { type JsMsg, jetstream } from '@nats-io/jetstream';
import { causeOf } from '../../transports/system-errors.js';
import { encodeState } from '../../state/codec.js';
import type { Lease } from './leases.js';
import { logStream, logSubject } from './names.js';
import { PartitionStreams, type PartitionStreamsState } from './partition-streams.js';
import type { FleetMark } from './publisher.js';
import { recover } from './recovery.js';
import { Queue } from './time-slicer.js';
import type { Workplace } from './worker-context.js';

interface Snapshot extends PartitionStreamsState {
  epoch: number;
  sequence: number;
}

const TICK_MS = 1000;
const BOOKMARK_MS = 1000;
const ENTRIES_PER_PULL = 100;
/** Seconds. An entry that is older than this, with more behind it, shows a worker that cannot keep up. */
const FAR_BEHIND = 60;

/** One partition under one lease: goes on from its snapshot, reads its log, and writes new snapshots. */
export class Partition {
  readonly lease: Lease;
  private readonly place: Workplace;
  private readonly mark: FleetMark;
  /** Entries and snapshots take turns, so that a snapshot never holds half an entry. */
  private readonly turns = new Queue();
  private readonly stopping = new AbortController();
  private streams: PartitionStreams;
  private savedSequence = 0;
  private bookmark = 0;
  private isRestored = false;
  private lastReadAt = performance.now();

  constructor(lease: Lease, place: Workplace) {
    this.lease = lease;
    this.place = place;
    this.mark = { partition: lease.partition, epoch: 0, sequence: 0, index: 0, lease: lease.number };
    this.streams = this.freshStreams();
  }

  /** Resolves once it has been stopped. */
  async run(): Promise<void> {
    await this.restore();
    await Promise.all([
      this.readLog(),
      this.repeat(TICK_MS, () => this.tick()),
      this.repeat(BOOKMARK_MS, () => this.moveBookmark()),
      this.repeat(1000 * this.place.settings.snapshotEvery, () =>
        this.place.snapshotQueue.run(() => this.snapshot()),
      ),
    ]);
  }

  stop(): void {
    this.stopping.abort();
  }

  /** Stops with a last snapshot, so that the next owner has nothing to repeat. */
  handOver(): Promise<void> {
    return this.place.snapshotQueue.run(() => {
      this.stop();
      return this.snapshot();
    });
  }

  private freshStreams(): PartitionStreams {
    const { mark, place } = this;
    const forecasting = {
      ...place.settings.forecasting,
      isWanted: (): boolean => mark.sequence > this.bookmark,
    };
    return new PartitionStreams(
      { ...place.settings, forecasting },
      {
        notice: (notice) => place.onNotice(notice),
        message: (message) => {
          if (this.lease.isValid) place.publisher.send(message, mark);
          mark.index++;
          if (message.type !== 'event' || message.kind !== 'warning') return;
          place.onNotice({ code: message.code, message: `${message.stream}: ${message.message}` });
        },
      },
    );
  }

  private async restore(): Promise<void> {
    const { lease, mark, place } = this;
    const { created } = await place.fleet.manager.streams.info(logStream(mark.partition));
    mark.epoch = Date.parse(created);
    const [snapshot, bookmark] = await Promise.all([
      recover(lease, place, (saved: Snapshot) => this.finish(this.streams.restore(saved))),
      place.bookmarks.read(mark.partition, mark.epoch),
    ]);
    if (!snapshot) this.streams = this.freshStreams();
    mark.sequence = snapshot?.epoch === mark.epoch ? snapshot.sequence : 0;
    this.savedSequence = mark.sequence;
    this.bookmark = bookmark;
    this.isRestored = true;
  }

  private async readLog(): Promise<void> {
    const { signal } = this.stopping;
    const { consumers } = jetstream(this.place.fleet.connection);
    const { partition, sequence } = this.mark;
    const consumer = await consumers.get(logStream(partition), { opt_start_seq: sequence + 1 });
    const entries = await consumer.consume({ max_messages: ENTRIES_PER_PULL });
    signal.addEventListener('abort', () => entries.stop());
    if (signal.aborted) entries.stop();
    for await (const entry of entries) {
      await this.place.publisher.whenFree();
      await this.turns.run(() => (signal.aborted || !this.lease.isValid ? undefined : this.read(entry)));
    }
    // If this fails, the server removes it after five minutes.
    await consumer.delete().catch(() => {});
  }

  private async read({ subject, data, info }: JsMsg): Promise<void> {
    const { mark, place } = this;
    const time = info.timestampNanos / 1e9;
    if (mark.sequence > 0 && info.streamSequence > mark.sequence + 1) {
      const message = `Input expired before a worker read it; raise the max_age of the stream ${logStream(mark.partition)} and its like.`;
      place.onNotice({ code: 'input-expired', message });
    }
    if (info.pending > 0 && Date.now() / 1000 - time > FAR_BEHIND) {
      const message = `This worker is more than ${FAR_BEHIND} s behind its input; if that lasts, add workers.`;
      place.onNotice({ code: 'worker-behind', message });
    }
    [mark.sequence, mark.index] = [info.streamSequence, 0];
    await this.finish(
      this.streams.read({ subject, time, payload: Buffer.from(data.buffer, data.byteOffset, data.length) }),
    );
    this.lastReadAt = performance.now();
  }

  /** Silence is noticed only when an entry comes, so a quiet partition writes one itself. */
  private async tick(): Promise<void> {
    const quietMs = performance.now() - this.lastReadAt;
    if (quietMs < TICK_MS || !this.streams.hasNewsAt(this.streams.time + quietMs / 1000)) return;
    this.lastReadAt = performance.now();
    await jetstream(this.place.fleet.connection).publish(logSubject(this.mark.partition, 'tick'));
  }

  private async moveBookmark(): Promise<void> {
    const { mark, place } = this;
    const sequence = await this.turns.run(() => mark.sequence);
    if (sequence <= this.bookmark) return;
    await place.publisher.confirm();
    if (!this.lease.isValid) return;
    await place.bookmarks.write(mark.partition, mark.epoch, sequence);
    this.bookmark = sequence;
  }

  private async snapshot(): Promise<void> {
    const { mark, place } = this;
    if (!this.isRestored || !this.lease.isValid || mark.sequence === this.savedSequence) return;
    const snapshot = await this.turns.run(
      async (): Promise<Snapshot> => ({
        ...(await this.finish(this.streams.save())),
        epoch: mark.epoch,
        sequence: mark.sequence,
      }),
    );
    await place.publisher.confirm();
    try {
      await place.snapshots.write(this.lease, encodeState(snapshot));
      this.savedSequence = snapshot.sequence;
    } catch (error) {
      if (!this.lease.isValid) return;
      place.onNotice({
        code: 'cannot-save',
        message: `Cannot write a snapshot (${causeOf(error)}); the last one is kept.`,
      });
    }
  }

  /** It fails once the lease is void, since the work is then of no use. */
  private async finish<Result>(work: Generator<void, Result>): Promise<Result> {
    while (this.lease.isValid) {
      const step = await this.place.breather.step(() => work.next());
      if (step.done) return step.value;
    }
    throw new Error('the lease has run out');
  }

  /** The spread keeps partitions that began together from all coming due at once. */
  private async repeat(everyMs: number, job: () => Promise<void>): Promise<void> {
    const { signal } = this.stopping;
    while (await sleep(everyMs * (0.7 + 0.3 * Math.random()), true, { signal }).catch(() => false))
      await job();
  }
}
