import type { NatsConnection } from '@nats-io/transport-node';
import type { Notice } from '../../../src/errors.js';
import type { NoticeOptions } from '../../transports/live.js';
import { CommittedOffsets } from './committed-offsets.js';
import { Mutex } from './mutex.js';
import type { StreamSettings } from './partition-streams.js';
import { Publisher } from './publisher.js';
import { ensureStreams, type Fleet, findFleet, type Retention } from './setup.js';
import { Snapshots } from './snapshots.js';
import { TimeSlicer } from './time-slicer.js';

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
  onNotice(notice: Notice): void;
}

/** A kind of notice that many partitions or messages could give is given no more often than this. */
const QUIET_MS = 600_000;

function notTooOften({ onNotice }: NoticeOptions): (notice: Notice) => void {
  const lastGiven = new Map<string, number>();
  return (notice) => {
    if (performance.now() - (lastGiven.get(notice.code) ?? Number.NEGATIVE_INFINITY) < QUIET_MS) return;
    lastGiven.set(notice.code, performance.now());
    onNotice?.(notice);
  };
}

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
    onNotice: notTooOften(settings),
  };
}
