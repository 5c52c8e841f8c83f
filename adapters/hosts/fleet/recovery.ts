import { KinecastError } from '../../../src/messages/errors.js';
import { UnreadableState } from '../../../src/state/checkpoint.js';
import { ofShape } from '../../../src/state/shape.js';
import { NO_LEADER, throughOutages } from '../../transports/nats/outages.js';
import { causeOf } from '../../transports/system-errors.js';
import { decodeState } from '../../state/codec.js';
import type { Lease } from './leases.js';
import { SNAPSHOT, type Snapshot } from './snapshot-format.js';
import type { WorkerContext } from './worker-context.js';

/** A change of leader stops only the partitions that need that leader, and only for as long as it takes. */
export function whileLeased<Result>(
  lease: Lease,
  { report }: WorkerContext,
  attempt: () => Promise<Result>,
): Promise<Result> {
  return throughOutages(
    attempt,
    () => lease.isValid,
    () => report('no-leader', `The server ${NO_LEADER}. This worker waits.`),
  );
}

async function fetchSnapshot(lease: Lease, context: WorkerContext): Promise<Buffer | undefined> {
  const { partition } = lease;
  const read = (): Promise<Buffer | undefined> =>
    whileLeased(lease, context, () => context.snapshots.read(partition));
  try {
    // The last owner may replace it while it is read.
    return await read().catch(read);
  } catch (error) {
    if (!lease.isValid || context.fleet.connection.isClosed()) throw error;
    const message = `The snapshot of partition ${partition} cannot be read (${causeOf(error)}), so the log is read anew.`;
    context.report('snapshot-lost', message);
    return undefined;
  }
}

/**
 * Restores a partition's snapshot, and gives it. One that is of no use is reported and passed over, since it would
 * fail each owner in turn; but one from a newer release is left for a worker that can read it.
 */
export async function recover(
  lease: Lease,
  context: WorkerContext,
  restore: (snapshot: Snapshot) => Promise<void>,
): Promise<Snapshot | undefined> {
  const bytes = await fetchSnapshot(lease, context);
  if (!bytes) return undefined;
  try {
    const snapshot = ofShape(SNAPSHOT, decodeState(bytes));
    await restore(snapshot);
    return snapshot;
  } catch (error) {
    if (!lease.isValid) throw error;
    const problem = `The snapshot of partition ${lease.partition} cannot be used, as ${causeOf(error)}`;
    if (error instanceof UnreadableState && error.kind === 'newer') {
      throw new KinecastError('state-too-new', `${problem}; upgrade this worker.`);
    }
    const name = await context.snapshots.setAside(lease.partition, bytes);
    context.report('state-set-aside', `${problem}. It is kept as ${name}, and the log is read anew.`);
    return undefined;
  }
}
