import type { NatsConnection } from '@nats-io/transport-node';
import { TimeSlicer } from '../../../pipelines/time-slicer.js';
import { type NoticeOptions, type Report, reportingOnce } from '../../transports/live.js';
import { ensureStreams, findFleet, type Fleet, type Retention } from '../../transports/nats/setup.js';
import { CommittedOffsets } from './committed-offsets.js';
import { Mutex } from './mutex.js';
import type { StreamSettings } from './partition-streams.js';
import { Publisher } from './publisher.js';
import { Snapshots } from './snapshots.js';

export interface WorkerContextOptions extends NoticeOptions, Retention, StreamSettings {
  /** In seconds. */
  snapshotEvery: number;
}

/** What the partitions of one worker share. */
export interface WorkerContext {
  fleet: Fleet;
  settings: WorkerContextOptions;
  snapshots: Snapshots;
  offsets: CommittedOffsets;
  /** One snapshot at a time, since each is a copy of a partition's memory. */
  snapshotMutex: Mutex;
  publisher: Publisher;
  slicer: TimeSlicer;
  report: Report;
}

/** A kind of notice that many partitions or messages could give is given no more often than this. */
const QUIET_MS = 600_000;

/** It makes whatever the server still lacks. */
export async function openWorkerContext(
  connection: NatsConnection,
  settings: WorkerContextOptions,
): Promise<WorkerContext> {
  const fleet = await findFleet(connection);
  const isKept = await ensureStreams(fleet, settings);
  const snapshots = await Snapshots.open(fleet);
  await snapshots.sweep();
  return {
    fleet,
    settings,
    snapshots,
    offsets: await CommittedOffsets.open(fleet),
    snapshotMutex: new Mutex(),
    publisher: new Publisher(connection, isKept, settings),
    slicer: new TimeSlicer(),
    report: reportingOnce(settings, QUIET_MS),
  };
}
