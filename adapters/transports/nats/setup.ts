import {
  JetStreamApiCodes,
  JetStreamApiError,
  type JetStreamManager,
  jetstreamManager,
  type StreamConfig,
  type StreamInfo,
} from '@nats-io/jetstream';
import { type NatsConnection, nanos } from '@nats-io/transport-node';
import { KinecastError } from '../../../src/messages/errors.js';
import { NotReady } from '../live.js';
import { logStream, logSubject, OUTPUT_STREAM, outputFilter, PARTITION_QUESTION } from './names.js';

/** In seconds. They count only for streams that do not exist yet. */
export interface Retention {
  keepInput: number;
  keepOutput: number;
}

export interface Fleet {
  connection: NatsConnection;
  manager: JetStreamManager;
  partitions: number;
}

/** Past this many bytes the oldest output goes, however young it is. */
const MOST_OUTPUT_BYTES = 2 ** 30;
/** A gateway may send a batch again within this many milliseconds, and have it logged only once. */
const DUPLICATE_WINDOW_MS = 60_000;

/** The server's mappings rewrite the question into its answer. */
async function askPartitions(connection: NatsConnection): Promise<number | undefined> {
  let partitions: number | undefined;
  const answers = connection.subscribe(`${PARTITION_QUESTION}.*`, {
    callback: (error, { subject }) => {
      if (!error) partitions = Number(subject.split('.')[1]);
    },
  });
  connection.publish(PARTITION_QUESTION);
  await connection.flush();
  answers.unsubscribe();
  return partitions;
}

export async function findFleet(connection: NatsConnection): Promise<Fleet> {
  const partitions = await askPartitions(connection);
  if (!connection.info?.jetstream || !partitions) {
    throw new KinecastError(
      'not-a-fleet',
      `The server ${connection.getServer()} lacks JetStream or the mappings for a fleet; start it with kinecast's config/nats-server.conf.`,
    );
  }
  return { connection, manager: await jetstreamManager(connection), partitions };
}

export async function streamInfo({ manager }: Fleet, name: string): Promise<StreamInfo | undefined> {
  try {
    return await manager.streams.info(name);
  } catch (error) {
    if (error instanceof JetStreamApiError && error.code === JetStreamApiCodes.StreamNotFound)
      return undefined;
    throw error;
  }
}

/** Fails until a worker has set the fleet up. */
export async function requireStreams(fleet: Fleet): Promise<void> {
  if (!(await streamInfo(fleet, logStream(fleet.partitions - 1))))
    throw new NotReady('has no fleet yet; start a "kinecast worker"');
}

/** Makes what is missing and changes nothing, so an operator's own settings stand. Returns whether output is kept. */
export async function ensureStreams(fleet: Fleet, { keepInput, keepOutput }: Retention): Promise<boolean> {
  const existing = new Set<string>();
  for await (const name of fleet.manager.streams.names()) existing.add(name);
  const ensure = async (config: Partial<StreamConfig> & { name: string }): Promise<void> => {
    if (!existing.has(config.name)) await fleet.manager.streams.add(config);
  };
  const keeping = (seconds: number): Partial<StreamConfig> => ({
    max_age: nanos(1000 * seconds),
    duplicate_window: nanos(Math.min(DUPLICATE_WINDOW_MS, 1000 * seconds)),
  });
  const startsKeeping = keepOutput > 0 && !existing.has(logStream(0));
  if (startsKeeping) {
    await ensure({
      name: OUTPUT_STREAM,
      subjects: [outputFilter()],
      max_bytes: MOST_OUTPUT_BYTES,
      ...keeping(keepOutput),
    });
  }
  for (let partition = 0; partition < fleet.partitions; partition++) {
    await ensure({
      name: logStream(partition),
      subjects: [logSubject(partition, '>')],
      ...keeping(keepInput),
    });
  }
  return startsKeeping || existing.has(OUTPUT_STREAM);
}
