import { createHash, randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { lastValueFrom, Subject, takeUntil } from 'rxjs';
import { KinecastError } from '../../../src/messages/errors.js';
import { parseNatsAddress } from '../../transports/nats/address.js';
import { logCommands } from '../../transports/nats/commands.js';
import { type NatsOptions, overConnections } from '../../transports/nats/connection.js';
import { causeOf } from '../../transports/system-errors.js';
import type { Leases } from './leases.js';
import { Partition } from './partition.js';
import { openWorkerContext, type WorkerContext, type WorkerContextOptions } from './worker-context.js';

export interface WorkerOptions extends NatsOptions, WorkerContextOptions {
  /** Aborting it makes the worker hand its partitions over and leave. */
  leaving: AbortSignal;
  /** Hears how many partitions the worker has, whenever that has settled on a new number. */
  onShare(held: number, partitions: number): void;
}

const ROUNDS_PER_LEASE = 6;

/** Of the settings that shape the output. It ends a worker's name, where the others can see it. */
function fingerprintOf({ decoding, normalizing, forecasting }: WorkerOptions): string {
  const settings = [
    decoding.format,
    decoding.columns,
    normalizing,
    forecasting,
    [...forecasting.emit].sort(),
    // Left out unless they are set, so that workers of a release without them still agree.
    ...[decoding.dateOrder, decoding.struct, decoding.sync].filter(Boolean),
  ];
  return createHash('sha256').update(JSON.stringify(settings)).digest('hex').slice(0, 8);
}

/** A worker's time on one connection. Each round it renews its leases, and moves towards its fair share. */
class Membership {
  private readonly held = new Map<number, Partition>();
  /** Those that are being handed over, and whether they are ready to be released. */
  private readonly going = new Map<Partition, boolean>();
  private readonly failures: unknown[] = [];
  private readonly fingerprint: string;
  private reported: number | undefined;

  constructor(
    private readonly context: WorkerContext,
    private readonly leases: Leases,
    private readonly options: WorkerOptions,
  ) {
    this.fingerprint = fingerprintOf(options);
  }

  async run(lost: AbortSignal): Promise<void> {
    const { leaving } = this.options;
    lost.addEventListener('abort', () => this.held.forEach((partition) => this.drop(partition)));
    while (!lost.aborted && !(leaving.aborted && this.held.size === 0)) {
      const pause = sleep(this.leases.lifeMs / ROUNDS_PER_LEASE);
      const [share] = await Promise.all([leaving.aborted ? this.leave() : this.stay(), this.renew()]);
      await this.approach(share, lost);
      await pause;
      if (this.failures.length > 0) throw this.failures[0];
    }
    await this.leave();
  }

  private async stay(): Promise<number> {
    const { share, others } = await this.leases.share();
    if (others.some((name) => !name.endsWith(this.fingerprint))) {
      this.context.report(
        'workers-differ',
        "Another worker has other flags for its input, models or output, so a sensor's messages depend on who has it.",
      );
    }
    return share;
  }

  private async leave(): Promise<number> {
    await this.leases.leave();
    return 0;
  }

  private async renew(): Promise<void> {
    const renewOrRelease = async (partition: Partition): Promise<void> => {
      const isHandedOver = this.going.get(partition);
      await (isHandedOver ? this.leases.release(partition.lease) : this.leases.renew(partition.lease));
      if (partition.lease.isValid) return;
      this.drop(partition);
      if (isHandedOver) return;
      this.context.report(
        'lease-lost',
        'This worker or its server was held up for longer than --lease, so its partitions are shared out anew.',
      );
    };
    await Promise.all([...this.held.values()].map(renewOrRelease));
  }

  private async approach(share: number, lost: AbortSignal): Promise<void> {
    const { held, going } = this;
    const { partitions } = this.context.fleet;
    const staying = [...held.values()].filter((partition) => !going.has(partition));
    for (const partition of staying.slice(share)) {
      going.set(partition, false);
      this.watch(
        partition,
        partition.handOver().then(() => going.has(partition) && going.set(partition, true)),
      );
    }
    if (staying.length < share) {
      const others = Array.from({ length: partitions }, (_, i) => i).filter((i) => !held.has(i));
      for (const lease of await this.leases.take(share - staying.length, others)) {
        if (lost.aborted) return;
        const partition = new Partition(lease, this.context);
        held.set(lease.partition, partition);
        this.watch(partition, partition.run());
      }
    }
    if (held.size !== share || share === this.reported) return;
    this.reported = share;
    this.options.onShare(share, partitions);
  }

  /** What becomes of a partition after its lease has ended does not matter. */
  private watch({ lease }: Partition, work: Promise<unknown>): void {
    work.catch((error: unknown) => lease.isValid && this.failures.push(error));
  }

  private drop(partition: Partition): void {
    partition.lease.validUntil = 0;
    partition.stop();
    this.held.delete(partition.lease.partition);
    this.going.delete(partition);
  }
}

/** Works as one member of a fleet until it has left. After any outage it joins anew, and goes on from the snapshots. */
export async function runWorker(address: string, options: WorkerOptions): Promise<void> {
  const name = `${randomBytes(6).toString('hex')}-${fingerprintOf(options)}`;
  const over = new Subject<void>();
  let [isMember, isFirstTime] = [false, true];
  // Without a connection there is nothing to hand over.
  const quitIfAlone = (): void => {
    if (options.leaving.aborted && !isMember) over.next();
  };
  options.leaving.addEventListener('abort', quitIfAlone);
  const work = overConnections(parseNatsAddress(address), options, async (connection, { onOpen, signal }) => {
    const context = await openWorkerContext(connection, options, { name, isFirstTime });
    const membership = new Membership(context, context.leases, options);
    isFirstTime = false;
    signal.throwIfAborted();
    logCommands(context.fleet, (error) =>
      options.onNotice?.({
        code: 'sink-dropped',
        message: `A command may be lost (${causeOf(error)}); give it again.`,
      }),
    );
    signal.addEventListener('abort', () => {
      isMember = false;
      quitIfAlone();
    });
    isMember = true;
    onOpen();
    await membership.run(signal).catch((error: unknown) => {
      if (error instanceof KinecastError) over.error(error);
      throw error;
    });
  });
  await lastValueFrom(work.pipe(takeUntil(over)), { defaultValue: undefined });
}
