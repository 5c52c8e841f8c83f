import { jetstreamManager, type StreamConfig } from '@nats-io/jetstream';
import { nanos } from '@nats-io/transport-node';
import { type Fleet, streamInfo } from './fleet.js';
import { logStream, logSubject, OUTPUT_STREAM, outputFilter } from './names.js';
import { addFirstStream, inGroups, refuseReplicasWithoutCluster, type ReplicaOptions } from './replicas.js';

/** In seconds. They count only for streams that do not exist yet. */
export interface Retention {
  keepInput: number;
  keepOutput: number;
}

type NewStream = Partial<StreamConfig> & { name: string };

/** Past this many bytes the oldest output goes, however young it is. */
const MOST_OUTPUT_BYTES = 2 ** 30;
/** A gateway may send a batch again within this many milliseconds, and have it logged only once. */
const DUPLICATE_WINDOW_MS = 60_000;
/** In a cluster, a new stream answers only once it has elected its leader. */
const CREATION_MS = 10_000;

function keeping(seconds: number): Partial<StreamConfig> {
  return {
    max_age: nanos(1000 * seconds),
    duplicate_window: nanos(Math.min(DUPLICATE_WINDOW_MS, 1000 * seconds)),
  };
}

/**
 * Makes what is missing and changes nothing, so an operator's own settings stand. It gives whether output is kept,
 * and the replicas that anything else should be made with.
 */
export async function ensureStreams(
  fleet: Fleet,
  options: Retention & ReplicaOptions,
): Promise<{ isKept: boolean; replicas: number }> {
  refuseReplicasWithoutCluster(fleet, options);
  const { streams } = await jetstreamManager(fleet.connection, { timeout: CREATION_MS, checkAPI: false });
  const existing = new Set<string>();
  for await (const name of fleet.manager.streams.names()) existing.add(name);
  const isKept = existing.has(OUTPUT_STREAM) || (options.keepOutput > 0 && !existing.has(logStream(0)));
  const output = {
    name: OUTPUT_STREAM,
    subjects: [outputFilter()],
    max_bytes: MOST_OUTPUT_BYTES,
    ...keeping(options.keepOutput),
  };
  const logs = Array.from({ length: fleet.partitions }, (_, partition) => ({
    name: logStream(partition),
    subjects: [logSubject(partition, '>')],
    ...keeping(options.keepInput),
  }));
  const [first, ...others]: NewStream[] = isKept ? [output, ...logs] : logs;
  const add = (config: NewStream, replicas: number): Promise<unknown> =>
    streams.add({ ...config, num_replicas: replicas });
  const known = existing.has(first.name) ? await streamInfo(fleet, first.name) : undefined;
  const replicas =
    known?.config.num_replicas ?? (await addFirstStream(fleet, options, (count) => add(first, count)));
  const missing = others.filter(({ name }) => !existing.has(name));
  // Gateways take the last log as the sign that all are there.
  for (const group of [missing.slice(0, -1), missing.slice(-1)])
    await inGroups(group, (config) => add(config, replicas));
  return { isKept, replicas };
}
