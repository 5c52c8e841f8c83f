import { jetstream, type JetStreamClient } from '@nats-io/jetstream';
import type { NatsConnection } from '@nats-io/transport-node';
import type { Message } from '../../../src/messages/index.js';
import { serializeToBytes } from '../../formats/message-text.js';
import { type NoticeOptions, type Report, reportingOnce } from '../../transports/live.js';
import type { FleetMark } from '../../transports/nats/fleet-message.js';
import type { Fleet } from '../../transports/nats/fleet.js';
import { outputSubject } from '../../transports/nats/names.js';
import { throughOutages } from '../../transports/nats/outages.js';

const MOST_UNCONFIRMED = 256;
const CONFIRM_TIMEOUT_MS = 30_000;

/** Sends a worker's output, and knows when the server has it. */
export class Publisher {
  /** Absent if the output is not kept, and so is not acknowledged. */
  private readonly keeper: JetStreamClient | undefined;
  private readonly report: Report;
  private unconfirmed = 0;
  private confirmations: Promise<unknown> = Promise.resolve();

  /** In a cluster: when each partition's last message will have been acknowledged. */
  private readonly turns = new Map<number, Promise<unknown>>();
  private readonly connection: NatsConnection;

  constructor(
    private readonly fleet: Fleet,
    isKept: boolean,
    options: NoticeOptions,
  ) {
    this.connection = fleet.connection;
    this.keeper = isKept ? jetstream(fleet.connection, { timeout: CONFIRM_TIMEOUT_MS }) : undefined;
    this.report = reportingOnce(options);
  }

  send(message: Message, mark: FleetMark): void {
    const bytes = Buffer.concat([
      serializeToBytes(message).subarray(0, -1),
      Buffer.from(`,"fleet":${JSON.stringify(mark)}}`),
    ]);
    const limit = this.connection.info?.max_payload ?? 0;
    if (bytes.length > limit) {
      this.report(
        'output-too-large',
        `Messages of more than ${limit} bytes are dropped; raise the server's max_payload.`,
      );
      return;
    }
    this.unconfirmed++;
    if (!this.keeper) {
      this.connection.publish(outputSubject(message), bytes);
      return;
    }
    const subject = outputSubject(message);
    const kept = this.fleet.isCluster
      ? this.sendInTurn(mark.partition, subject, bytes)
      : this.keeper.publish(subject, bytes);
    const acknowledged = kept.then(() => this.unconfirmed--);
    // One failure fails every later confirmation, and so no snapshot gets past a message that was lost.
    this.confirmations = Promise.all([this.confirmations, acknowledged]).then(() => {});
    this.confirmations.catch(() => {
      this.unconfirmed = Number.POSITIVE_INFINITY;
    });
  }

  async whenFree(): Promise<void> {
    if (this.unconfirmed > MOST_UNCONFIRMED) await this.confirm();
  }

  /** Resolves once the server has all that was sent before. */
  async confirm(): Promise<void> {
    if (this.keeper) {
      await this.confirmations;
      return;
    }
    const { unconfirmed } = this;
    await this.connection.flush();
    this.unconfirmed = Math.max(0, this.unconfirmed - unconfirmed);
  }

  /** A change of leader can lose one message and keep the next, and readers would then drop the first as a repeat. */
  private sendInTurn(partition: number, subject: string, bytes: Buffer): Promise<unknown> {
    const { client, connection } = this.fleet;
    const send = (): Promise<unknown> =>
      throughOutages(
        () => client.publish(subject, bytes),
        () => !connection.isClosed(),
      );
    const turn = this.turns.get(partition)?.then(send) ?? send();
    this.turns.set(partition, turn);
    return turn;
  }
}
