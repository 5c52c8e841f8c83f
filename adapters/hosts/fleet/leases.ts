import { JetStreamApiCodes, JetStreamApiError, type JetStreamManager } from '@nats-io/jetstream';
import { type KV, Kvm } from '@nats-io/kv';
import { LEASE_BUCKET } from '../../transports/nats/names.js';
import type { Fleet } from '../../transports/nats/fleet.js';

const MEMBERS = `$KV.${LEASE_BUCKET}.member.*`;

/** A replicated bucket gives the second while the rival's write is still under way. */
const LOST_RACE: number[] = [
  JetStreamApiCodes.StreamWrongLastSequence,
  JetStreamApiCodes.StreamWrongLastSequenceUnknown,
];

function keyOf(partition: number): string {
  return `partition.${partition}`;
}

/** Undefined if another worker has changed the key meanwhile. */
async function unlessBeaten<Result>(attempt: Promise<Result>): Promise<Result | undefined> {
  try {
    return await attempt;
  } catch (error) {
    if (error instanceof JetStreamApiError && LOST_RACE.includes(error.code)) return undefined;
    throw error;
  }
}

export class Lease {
  /** The key's revision when it was taken. A later owner's is higher. */
  readonly number: number;

  constructor(
    readonly partition: number,
    public revision: number,
    /** On this process's clock, and counted from before the request, so that it ends no later than on the server. */
    public validUntil: number,
  ) {
    this.number = revision;
  }

  get isValid(): boolean {
    return performance.now() < this.validUntil;
  }
}

/** Who is in the fleet, and who has which partition: keys that the server expires unless they are written again. */
export class Leases {
  private readonly manager: JetStreamManager;
  private readonly partitions: number;

  private constructor(
    { manager, partitions }: Fleet,
    private readonly keys: KV,
    readonly lifeMs: number,
    private readonly worker: string,
  ) {
    this.manager = manager;
    this.partitions = partitions;
  }

  /** A bucket that exists keeps its own life of a lease. */
  static async open(fleet: Fleet, worker: string, seconds: number, replicas: number): Promise<Leases> {
    const keys = await new Kvm(fleet.client).create(LEASE_BUCKET, {
      ttl: 1000 * seconds,
      history: 1,
      replicas,
    });
    return new Leases(fleet, keys, (await keys.status()).ttl, worker);
  }

  /** Says that this worker is alive, and gives the others, and its fair number of partitions. The shares add up exactly. */
  async share(): Promise<{ share: number; others: string[] }> {
    await this.keys.put(`member.${this.worker}`, '');
    const { state } = await this.manager.streams.info(`KV_${LEASE_BUCKET}`, { subjects_filter: MEMBERS });
    const others = Object.keys(state.subjects ?? {})
      .map((subject) => subject.slice(MEMBERS.length - 1))
      .filter((name) => name !== this.worker);
    const rank = others.filter((name) => name < this.worker).length;
    const members = others.length + 1;
    return {
      share: Math.floor(this.partitions / members) + (rank < this.partitions % members ? 1 : 0),
      others,
    };
  }

  /** A deleted key would leave a marker, which still counts as a member. */
  async leave(): Promise<void> {
    await this.manager.streams.purge(`KV_${LEASE_BUCKET}`, { filter: MEMBERS.replace('*', this.worker) });
  }

  /** Takes up to so many of the partitions that nobody has. */
  async take(count: number, candidates: readonly number[]): Promise<Lease[]> {
    const entries = await Promise.all(candidates.map((partition) => this.keys.get(keyOf(partition))));
    const free = candidates.filter((_, i) => entries[i]?.operation !== 'PUT');
    // Workers that start at different places seldom reach for the same partitions.
    const start = Math.floor(Math.random() * free.length);
    const chosen = [...free.slice(start), ...free.slice(0, start)].slice(0, count);
    const validUntil = performance.now() + this.lifeMs;
    const revisions = await Promise.all(
      chosen.map((partition) => unlessBeaten(this.keys.create(keyOf(partition), this.worker))),
    );
    return revisions.flatMap((revision, i) => (revision ? [new Lease(chosen[i], revision, validUntil)] : []));
  }

  /** A lease that has once run out stays void, since its partition has stopped. */
  async renew(lease: Lease): Promise<void> {
    if (!lease.isValid) return;
    const validUntil = performance.now() + this.lifeMs;
    const revision = await unlessBeaten(
      this.keys.update(keyOf(lease.partition), this.worker, lease.revision),
    );
    lease.validUntil = revision && lease.isValid ? validUntil : 0;
    lease.revision = revision ?? lease.revision;
  }

  async release(lease: Lease): Promise<void> {
    lease.validUntil = 0;
    await unlessBeaten(this.keys.delete(keyOf(lease.partition), { previousSeq: lease.revision }));
  }
}
