import { type KV, Kvm } from '@nats-io/kv';
import { OFFSET_BUCKET } from '../../transports/nats/names.js';
import type { Fleet } from '../../transports/nats/fleet.js';

/**
 * For each partition, an entry of its log up to which all output has been sent. A new owner catches up to there in
 * silence, which is faster. One that is out of date only means more repeats, so it needs no fence.
 */
export class CommittedOffsets {
  private constructor(private readonly keys: KV) {}

  static async open({ client }: Fleet, replicas: number): Promise<CommittedOffsets> {
    return new CommittedOffsets(await new Kvm(client).create(OFFSET_BUCKET, { history: 1, replicas }));
  }

  async read(partition: number, epoch: number): Promise<number> {
    const entry = await this.keys.get(`${partition}.${epoch}`);
    return Number(entry?.string()) || 0;
  }

  async write(partition: number, epoch: number, sequence: number): Promise<void> {
    await this.keys.put(`${partition}.${epoch}`, `${sequence}`);
  }
}
