import { setTimeout as sleep } from 'node:timers/promises';
import type { JsMsg } from '@nats-io/jetstream';
import { type MessageType, wakesAnAnalysis } from '../../../src/messages/index.js';
import { encodeState } from '../../state/codec.js';
import { followsRestart } from '../../transports/nats/entry-headers.js';
import type { FleetMark } from '../../transports/nats/fleet-message.js';
import { Follower } from '../../transports/nats/follower.js';
import { epochOf } from '../../transports/nats/log-epoch.js';
import { logStream, logSubject } from '../../transports/nats/names.js';
import { causeOf } from '../../transports/system-errors.js';
import type { Lease } from './leases.js';
import { Mutex } from './mutex.js';
import { PartitionStreams } from './partition-streams.js';
import { Publisher } from './publisher.js';
import { recover, whileLeased } from './recovery.js';
import type { Snapshot } from './snapshot-format.js';
import type { WorkerContext } from './worker-context.js';

const TICK_MS = 1000;
const COMMIT_MS = 1000;
/** Seconds. An entry that is older than this, with more behind it, shows a worker that cannot keep up. */
const FAR_BEHIND = 60;

/** One partition under one lease: goes on from its snapshot, reads its log, and writes new snapshots. */
export class Partition {
  private readonly mark: FleetMark;
  /** Entries and snapshots take turns, so that a snapshot never holds half an entry. */
  private readonly mutex = new Mutex();
  private readonly stopping = new AbortController();
  private readonly publisher: Publisher;
  private streams: PartitionStreams;
  private savedSequence = 0;
  private committedOffset = 0;
  private isRestored = false;
  private lastReadAt = performance.now();

  constructor(
    readonly lease: Lease,
    private readonly context: WorkerContext,
  ) {
    this.mark = { partition: lease.partition, epoch: 0, sequence: 0, index: 0, lease: lease.number };
    this.publisher = new Publisher(context.fleet, context.isOutputKept, context.report);
    this.streams = this.freshStreams();
  }

  /** Resolves once it has been stopped. */
  async run(): Promise<void> {
    const { snapshotPlan, snapshotMutex } = this.context;
    await this.restore();
    await Promise.all([
      this.readLog(),
      this.repeat(TICK_MS, () => this.tick()),
      this.repeat(COMMIT_MS, () => this.commitOffset()),
      this.repeat(1000 * snapshotPlan.checkEvery, () =>
        snapshotMutex.run(async () => (snapshotPlan.isDue(this) ? this.snapshot() : undefined)),
      ),
    ]);
  }

  stop(): void {
    this.stopping.abort();
    this.context.snapshotPlan.forget(this);
  }

  /** Stops with a last snapshot, so that the next owner has nothing to repeat. */
  handOver(): Promise<void> {
    return this.context.snapshotMutex.run(() => {
      this.stop();
      return this.snapshot();
    });
  }

  private freshStreams(): PartitionStreams {
    const { mark, context } = this;
    const isNews = (): boolean => mark.sequence > this.committedOffset;
    // While it catches up in silence, a warning about what it restored must still reach the log.
    const isWanted = (type: MessageType): boolean => type === 'event' || wakesAnAnalysis(type) || isNews();
    const forecasting = { ...context.settings.forecasting, isWanted };
    return new PartitionStreams(
      { ...context.settings, forecasting },
      {
        notice: ({ code, message }) => context.report(code, message),
        message: (message) => {
          if (this.lease.isValid && isNews()) this.publisher.send(message, mark);
          mark.index++;
          if (message.type !== 'event' || message.kind !== 'warning') return;
          context.report(message.code, `${message.stream}: ${message.message}`);
        },
      },
    );
  }

  private async restore(): Promise<void> {
    const { lease, mark, context } = this;
    mark.epoch = await this.patiently(() => epochOf(context.fleet, mark.partition));
    const [snapshot, committedOffset] = await Promise.all([
      recover(lease, context, (saved) => this.finish(this.streams.restore(saved))),
      this.patiently(() => context.offsets.read(mark.partition, mark.epoch)),
    ]);
    if (!snapshot) this.streams = this.freshStreams();
    mark.sequence = snapshot?.epoch === mark.epoch ? snapshot.sequence : 0;
    this.savedSequence = mark.sequence;
    this.committedOffset = committedOffset;
    this.isRestored = true;
  }

  private async readLog(): Promise<void> {
    const { signal } = this.stopping;
    const { fleet, report } = this.context;
    const { partition, sequence: after } = this.mark;
    const onStuck = (): void =>
      report(
        'partition-stuck',
        `Partition ${partition} had stopped moving, as when a server of the cluster dies; it is opened anew, and nothing is lost.`,
      );
    for await (const entry of new Follower(fleet, {
      stream: logStream(partition),
      after,
      signal,
      onStuck,
    }).entries()) {
      await this.publisher.whenFree();
      await this.mutex.run(() => (signal.aborted || !this.lease.isValid ? undefined : this.read(entry)));
    }
  }

  private patiently<Result>(attempt: () => Promise<Result>): Promise<Result> {
    return whileLeased(this.lease, this.context, attempt);
  }

  private async read({ subject, data, headers, info }: JsMsg): Promise<void> {
    const { mark, context } = this;
    const isRestart = followsRestart(headers);
    const time = info.timestampNanos / 1e9;
    const age = Date.now() / 1000 - time;
    if (mark.sequence > 0 && info.streamSequence > mark.sequence + 1) {
      const message = `Input expired before a worker read it; raise the max_age of the stream ${logStream(mark.partition)} and its like.`;
      context.report('input-expired', message);
    }
    if (info.pending > 0 && age > FAR_BEHIND) {
      const message = `This worker is more than ${FAR_BEHIND} s behind its input; if that lasts, add workers.`;
      context.report('worker-behind', message);
    }
    [mark.sequence, mark.index] = [info.streamSequence, 0];
    await this.finish(this.timed(this.streams.read({ subject, time, payload: data, isRestart }), age));
    this.lastReadAt = performance.now();
  }

  /** Between its steps other partitions have their turns, which are not its work. */
  private *timed(work: Generator<void>, inputAge: number): Generator<void> {
    for (let isDone = false; !isDone; ) {
      const begun = performance.now();
      isDone = work.next().done === true;
      if (!this.stopping.signal.aborted)
        this.context.snapshotPlan.addWork(this, (performance.now() - begun) / 1000, inputAge);
      if (!isDone) yield;
    }
  }

  /** Silence is noticed only when an entry comes, so a quiet partition writes one itself. */
  private async tick(): Promise<void> {
    const quietMs = performance.now() - this.lastReadAt;
    if (quietMs < TICK_MS || this.streams.time + quietMs / 1000 <= this.streams.deadline) return;
    this.lastReadAt = performance.now();
    await this.patiently(() => this.context.fleet.client.publish(logSubject(this.mark.partition, 'tick')));
  }

  private async commitOffset(): Promise<void> {
    const { mark, context } = this;
    const sequence = await this.mutex.run(() => mark.sequence);
    if (sequence <= this.committedOffset) return;
    await this.publisher.confirm();
    if (!this.lease.isValid) return;
    await this.patiently(() => context.offsets.write(mark.partition, mark.epoch, sequence));
    this.committedOffset = sequence;
  }

  private async snapshot(): Promise<void> {
    const { mark, context } = this;
    if (!this.isRestored || !this.lease.isValid || mark.sequence === this.savedSequence) return;
    const snapshot = await this.mutex.run(
      async (): Promise<Snapshot> => ({
        ...(await this.finish(this.streams.save())),
        epoch: mark.epoch,
        sequence: mark.sequence,
      }),
    );
    const unsaved = context.snapshotPlan.forget(this);
    await this.publisher.confirm();
    try {
      await context.snapshots.write(this.lease, encodeState(snapshot));
      this.savedSequence = snapshot.sequence;
    } catch (error) {
      if (!this.lease.isValid) return;
      if (unsaved && !this.stopping.signal.aborted) context.snapshotPlan.putBack(this, unsaved);
      context.report('cannot-save', `Cannot write a snapshot (${causeOf(error)}); the last one is kept.`);
    }
  }

  /** It fails once the lease is void, since the work is then of no use. */
  private async finish<Result>(work: Generator<void, Result>): Promise<Result> {
    while (this.lease.isValid) {
      const step = await this.context.slicer.step(() => work.next());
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
