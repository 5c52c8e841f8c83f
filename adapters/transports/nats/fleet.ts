import {
  JetStreamApiCodes,
  JetStreamApiError,
  type JetStreamClient,
  type JetStreamManager,
  jetstream,
  jetstreamManager,
  type StreamInfo,
} from '@nats-io/jetstream';
import type { NatsConnection } from '@nats-io/transport-node';
import { KinecastError } from '../../../src/messages/errors.js';
import { NotReady } from '../live.js';
import { logStream, PARTITION_QUESTION } from './names.js';

export interface Fleet {
  connection: NatsConnection;
  manager: JetStreamManager;
  client: JetStreamClient;
  partitions: number;
  /** Whether the server is one of several. */
  isCluster: boolean;
}

/** In a cluster, a request that no leader has answered by now never will be, and waiting only prolongs the outage. */
const CLUSTER_ANSWER_MS = 2000;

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
  const isCluster = connection.info.cluster !== undefined;
  const patience = isCluster ? { timeout: CLUSTER_ANSWER_MS } : {};
  const manager = await jetstreamManager(connection, { ...patience, checkAPI: false });
  return { connection, manager, client: jetstream(connection, patience), partitions, isCluster };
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
