import { JetStreamApiError, type StreamInfo } from '@nats-io/jetstream';
import { setTimeout as sleep } from 'node:timers/promises';
import { badSetting } from '../../../src/messages/errors.js';
import { type NoticeOptions, NotReady } from '../live.js';
import { isFleetStream } from './names.js';
import type { Fleet } from './fleet.js';

export interface ReplicaOptions extends NoticeOptions {
  /** Servers that keep a copy of each stream. Default: 3 for a new fleet on three or more, and else as it is. */
  replicas?: number;
}

/** The fewest copies that outlive one server, since a majority must agree. */
const SAFE_REPLICAS = 3;
/** JetStream's codes for too few servers to place the copies on. */
const TOO_FEW_SERVERS = [10_005, 10_023];
/** A cluster's third server may start a moment after the first worker. */
const THIRD_SERVER = { tries: 10, everyMs: 1000 };
const CHANGES_AT_ONCE = 8;

function lacksServers(error: unknown): boolean {
  return (
    error instanceof JetStreamApiError &&
    TOO_FEW_SERVERS.includes(error.code) &&
    !/storage|memory/.test(error.message)
  );
}

/** In a cluster each change takes an election, so several go at once. */
export async function inGroups<Item>(
  items: readonly Item[],
  change: (item: Item) => Promise<unknown>,
): Promise<void> {
  for (let at = 0; at < items.length; at += CHANGES_AT_ONCE)
    await Promise.all(items.slice(at, at + CHANGES_AT_ONCE).map(change));
}

/** Makes a fleet's first stream, and gives its replicas. Only by trying can a client learn how large the cluster is. */
export async function addFirstStream(
  fleet: Fleet,
  { replicas }: ReplicaOptions,
  add: (replicas: number) => Promise<unknown>,
): Promise<number> {
  const wanted = replicas ?? (fleet.isCluster ? SAFE_REPLICAS : 1);
  for (let tries = 0; wanted > 1 && tries < THIRD_SERVER.tries; tries++) {
    try {
      return await add(wanted).then(() => wanted);
    } catch (error) {
      if (!lacksServers(error)) throw error;
      if (replicas !== undefined) throw tooFewServers(replicas);
      await sleep(THIRD_SERVER.everyMs);
    }
  }
  return add(1).then(() => 1);
}

function tooFewServers(replicas: number): Error {
  return new NotReady(`has fewer than ${replicas} servers running, which --replicas ${replicas} needs`);
}

export function refuseReplicasWithoutCluster(fleet: Fleet, { replicas = 1 }: ReplicaOptions): void {
  if (replicas > 1 && !fleet.isCluster)
    throw badSetting(`--replicas ${replicas} needs a cluster, and this server is alone; see docs/fleet.md.`);
}

/** Raises every stream to the replicas that were asked for. If none were, it warns of streams that one death would stop. */
export async function checkReplicas(fleet: Fleet, { replicas, onNotice }: ReplicaOptions): Promise<void> {
  if (!fleet.isCluster) return;
  const few: StreamInfo[] = [];
  for await (const info of fleet.manager.streams.list())
    if (isFleetStream(info.config.name) && info.config.num_replicas < (replicas ?? SAFE_REPLICAS))
      few.push(info);
  if (few.length === 0) return;
  if (replicas === undefined) {
    const message = `${few.length} of this fleet's JetStream streams have fewer than ${SAFE_REPLICAS} replicas, so the loss of one server can stop it. With three servers running, start a worker with --replicas 3.`;
    return onNotice?.({ code: 'few-replicas', message });
  }
  const raise = ({ config }: StreamInfo): Promise<unknown> =>
    fleet.manager.streams.update(config.name, { num_replicas: replicas });
  await inGroups(few, raise).catch((error: unknown) => {
    throw lacksServers(error) ? tooFewServers(replicas) : error;
  });
  onNotice?.({
    code: 'replicas-raised',
    message: `${few.length} JetStream streams now have ${replicas} replicas.`,
  });
}
