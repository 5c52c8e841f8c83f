import type { NatsConnection } from '@nats-io/transport-node';
import type { Notice } from '../../../src/errors.js';
import type { NoticeOptions } from '../../transports/live.js';
import { Bookmarks } from './committed-offsets.js';
import type { StreamSettings } from './partition-streams.js';
import { Publisher } from './publisher.js';
import { ensureStreams, type Fleet, findFleet, type Retention } from './setup.js';
import { Snapshots } from './snapshots.js';
import { Breather, Queue } from './time-slicer.js';

export interface WorkplaceOptions extends NoticeOptions, Retention, StreamSettings {
  /** In seconds. */
  snapshotEvery: number;
}

/** What the partitions of one worker share. */
export interface Workplace {
  fleet: Fleet;
  settings: WorkplaceOptions;
  snapshots: Snapshots;
  bookmarks: Bookmarks;
  /** One snapshot at a time, since each is a copy of a partition's memory. */
  snapshotQueue: Queue;
  publisher: Publisher;
  breather: Breather;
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
export async function openWorkplace(
  connection: NatsConnection,
  settings: WorkplaceOptions,
): Promise<Workplace> {
  const fleet = await findFleet(connection);
  const isKept = await ensureStreams(fleet, settings);
  const snapshots = await Snapshots.open(fleet);
  await snapshots.sweep();
  return {
    fleet,
    settings,
    snapshots,
    bookmarks: await Bookmarks.open(fleet),
    snapshotQueue: new Queue(),
    publisher: new Publisher(connection, isKept, settings),
    breather: new Breather(),
    onNotice: notTooOften(settings),
  };
}
