import { jetstream, type JetStreamClient } from '@nats-io/jetstream';
import type { Message } from '../../../src/messages/index.js';
import { serializeToBytes } from '../../formats/message-text.js';
import type { Report } from '../../transports/live.js';
import type { FleetMark } from '../../transports/nats/fleet-message.js';
import type { Fleet } from '../../transports/nats/fleet.js';
import { outputSubject } from '../../transports/nats/names.js';
import { throughOutages } from '../../transports/nats/outages.js';

const MOST_UNCONFIRMED = 64;
const CONFIRM_TIMEOUT_MS = 30_000;

/** Sends one partition's output, and knows when the server has it. So one partition's backlog holds no other up. */
export class Publisher {
  /** Absent if the output is not kept, and so is not acknowledged. */
  private readonly keeper: JetStreamClient | undefined;
  private unconfirmed = 0;
  private confirmations: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly fleet: Fleet,
    isKept: boolean,
    private readonly report: Report,
  ) {
    this.keeper = isKept ? jetstream(fleet.connection, { timeout: CONFIRM_TIMEOUT_MS }) : undefined;
  }

  send(message: Message, mark: FleetMark): void {
    const { connection, isCluster } = this.fleet;
    const bytes = Buffer.concat([
      serializeToBytes(message).subarray(0, -1),
      Buffer.from(`,"fleet":${JSON.stringify(mark)}}`),
    ]);
    const limit = connection.info?.max_payload ?? 0;
    if (bytes.length > limit) {
      this.report(
        'output-too-large',
        `Messages of more than ${limit} bytes are dropped; raise the server's max_payload.`,
      );
      return;
    }
    this.unconfirmed++;
    const subject = outputSubject(message);
    if (!this.keeper) {
      connection.publish(subject, bytes);
      return;
    }
    const kept = isCluster ? this.sendInTurn(subject, bytes) : this.keeper.publish(subject, bytes);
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
    await this.fleet.connection.flush();
    this.unconfirmed = Math.max(0, this.unconfirmed - unconfirmed);
  }

  /** A change of leader can lose one message and keep the next, and readers would then drop the first as a repeat. */
  private async sendInTurn(subject: string, bytes: Buffer): Promise<void> {
    const { client, connection } = this.fleet;
    await this.confirmations;
    await throughOutages(
      () => client.publish(subject, bytes),
      () => !connection.isClosed(),
    );
  }
}
