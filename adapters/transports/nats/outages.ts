import { setTimeout as sleep } from 'node:timers/promises';
import { JetStreamApiError } from '@nats-io/jetstream';
import { RequestError, TimeoutError } from '@nats-io/transport-node';

/** JetStream's codes for a cluster without a leader, and for a stream or a consumer whose servers are away. */
const UNAVAILABLE = [10_008, 10_118, 10_119];
const RETRY_MS = 250;

export const NO_LEADER =
  'does not answer for its JetStream store, as happens for some seconds while a cluster elects a leader; if it lasts, check that most of its servers run';

/** Whether JetStream just did not answer. The client calls that "not enabled", even during a change of leader. */
export function isOutage(error: unknown): boolean {
  if (error instanceof JetStreamApiError) return UNAVAILABLE.includes(error.code);
  if (error instanceof RequestError && error.isNoResponders()) return true;
  return error instanceof TimeoutError || (error instanceof Error && isOutage(error.cause));
}

/** Tries again through an outage, for as long as the result is wanted. `onOutage` hears of each failure. */
export async function throughOutages<Result>(
  attempt: () => Promise<Result>,
  isWanted: () => boolean,
  onOutage?: () => void,
): Promise<Result> {
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (!isOutage(error) || !isWanted()) throw error;
      onOutage?.();
      await sleep(RETRY_MS);
    }
  }
}
