import type { NatsConnection } from '@nats-io/transport-node';
import { TimeSlicer } from '../../../pipelines/time-slicer.js';
import { type Report, reportingOnce } from '../../transports/live.js';
import { findFleet, type Fleet } from '../../transports/nats/fleet.js';
import { checkReplicas, type ReplicaOptions } from '../../transports/nats/replicas.js';
import { ensureStreams, type Retention } from '../../transports/nats/setup.js';
import { CommittedOffsets } from './committed-offsets.js';
import { Leases } from './leases.js';
import { Mutex } from './mutex.js';
import type { StreamSettings } from './partition-streams.js';
import { SnapshotPlan } from './snapshot-plan.js';
import { Snapshots } from './snapshots.js';

export interface WorkerContextOptions extends ReplicaOptions, Retention, StreamSettings {
  /** In seconds. */
  lease: number;
  /** In seconds. */
  snapshotEvery: number;
}

/** What the partitions of one worker share. */
export interface WorkerContext {
  fleet: Fleet;
  settings: WorkerContextOptions;
  leases: Leases;
  snapshots: Snapshots;
  offsets: CommittedOffsets;
  /** One snapshot at a time, since each is a copy of a partition's memory. */
  snapshotMutex: Mutex;
  snapshotPlan: SnapshotPlan;
  isOutputKept: boolean;
  slicer: TimeSlicer;
  report: Report;
}

/** A kind of notice that many partitions or messages could give is given no more often than this. */
const QUIET_MS = 600_000;

/** It makes whatever the server still lacks. Only the first time does it see to the replicas, and sweep. */
export async function openWorkerContext(
  connection: NatsConnection,
  settings: WorkerContextOptions,
  { name, isFirstTime }: { name: string; isFirstTime: boolean },
): Promise<WorkerContext> {
  const fleet = await findFleet(connection);
  const { isKept, replicas } = await ensureStreams(fleet, settings);
  const [leases, snapshots, offsets] = await Promise.all([
    Leases.open(fleet, name, settings.lease, replicas),
    Snapshots.open(fleet, replicas),
    CommittedOffsets.open(fleet, replicas),
  ]);
  if (isFirstTime) await Promise.all([checkReplicas(fleet, settings), snapshots.sweep()]);
  const report = reportingOnce(settings, QUIET_MS);
  return {
    fleet,
    settings,
    leases,
    snapshots,
    offsets,
    snapshotMutex: new Mutex(),
    // What the log has dropped cannot be read again.
    snapshotPlan: new SnapshotPlan(Math.min(settings.snapshotEvery, settings.keepInput / 4)),
    isOutputKept: isKept,
    slicer: new TimeSlicer(),
    report,
  };
}
