import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { type JetStreamClient, jetstream } from '@nats-io/jetstream';
import { firstValueFrom, Subject, type Subscription } from 'rxjs';
import type { Sink } from '../../../pipelines/sink.js';
import { KinecastError } from '../../../src/errors.js';
import type { Message, MessageType } from '../../../src/messages.js';
import { CLOCK_SET_SECONDS } from '../../../src/signal/sequencer.js';
import { CSV_HEADER, csvRows } from '../../formats/csv-writer.js';
import { DropCounter, MOST_UNSENT_BYTES } from '../../transports/sink.js';
import { type NatsOptions, overConnections, parseNatsAddress } from './connection.js';
import { forwardedSubject } from './names.js';
import { findFleet, requireStreams } from './setup.js';

export interface NatsSinkOptions extends NatsOptions {
  /** Hears of a final failure, such as a refused login. */
  onClosed?: (error: unknown) => void;
}

/** One stream's rows that the server has not yet acknowledged. */
interface Outbox {
  waiting: Buffer[];
  /** It is sent again under the same id until it is acknowledged, and the server keeps it once. */
  batch?: { id: string; rows: Buffer };
  isSending: boolean;
}

const BATCH_BYTES = 2 ** 13;
/** A file is held back while so much is unsent. */
const FEW_BYTES = 2 ** 20;
const LONGEST_GOODBYE_MS = 4000;
/** A restart is passed on as a jump in time, forth or back, that is too long to be a gap. */
const RESTART_JUMP = 2 * CLOCK_SET_SECONDS;

class NatsSink implements Sink {
  private readonly name: string;
  private readonly outboxes = new Map<string, Outbox>();
  private readonly jumped = new Set<string>();
  private readonly progress = new Subject<void>();
  private readonly drops: DropCounter;
  private readonly connection: Subscription;
  private link: { client: JetStreamClient; fail: (error: unknown) => void } | undefined;
  private unsentBytes = 0;
  private isOver = false;

  constructor(address: string, options: NatsSinkOptions) {
    const parsed = parseNatsAddress(address);
    this.name = parsed.name;
    this.drops = new DropCounter(parsed.name, options);
    this.connection = overConnections(parsed, options, async (connection, { onOpen, signal }) => {
      await requireStreams(await findFleet(connection));
      signal.throwIfAborted();
      signal.addEventListener('abort', () => {
        this.link = undefined;
      });
      onOpen();
      await new Promise((_resolve, fail) => this.gain({ client: jetstream(connection), fail }));
    }).subscribe({
      error: (error: unknown) => {
        this.end();
        options.onClosed?.(error);
      },
    });
  }

  wants(type: MessageType): boolean {
    return type === 'samples' || type === 'event';
  }

  write(message: Message): void {
    const { stream } = message;
    const isRestart = message.type === 'event' && message.kind === 'restart';
    if (isRestart && !this.jumped.delete(stream)) this.jumped.add(stream);
    if (message.type !== 'samples' || message.x.length === 0) return;
    if (this.unsentBytes > MOST_UNSENT_BYTES) {
      this.drops.dropped();
      return;
    }
    const rows = Buffer.from(
      csvRows({ ...message, t: message.t + (this.jumped.has(stream) ? RESTART_JUMP : 0) }),
    );
    const outbox = this.outboxes.get(stream) ?? { waiting: [], isSending: false };
    this.outboxes.set(stream, outbox);
    outbox.waiting.push(rows);
    this.unsentBytes += rows.length;
    void this.send(stream, outbox);
  }

  async drained(): Promise<void> {
    while (!this.isOver && (!this.link || this.unsentBytes > FEW_BYTES)) await this.nextProgress();
  }

  async close(): Promise<void> {
    const hasMoved = (): Promise<boolean> =>
      Promise.race([this.nextProgress().then(() => true), sleep(LONGEST_GOODBYE_MS, false, { ref: false })]);
    while (!this.isOver && this.unsentBytes > 0 && (await hasMoved()));
    const hadFailed = this.isOver;
    this.end();
    this.connection.unsubscribe();
    this.drops.settle();
    if (this.unsentBytes === 0 || hadFailed) return;
    throw new KinecastError(
      'cannot-flush',
      `${this.name} did not take the last samples; check that it is running.`,
    );
  }

  private nextProgress(): Promise<void> {
    return firstValueFrom(this.progress, { defaultValue: undefined });
  }

  private end(): void {
    this.isOver = true;
    this.progress.complete();
  }

  private gain(link: NatsSink['link']): void {
    this.link = link;
    for (const [stream, outbox] of this.outboxes) void this.send(stream, outbox);
    this.progress.next();
  }

  /** One batch of a stream at a time, which keeps them in order through any failure. */
  private async send(stream: string, outbox: Outbox): Promise<void> {
    if (outbox.isSending) return;
    outbox.isSending = true;
    for (let { link } = this; link && (outbox.batch || outbox.waiting.length > 0); { link } = this) {
      outbox.batch ??= { id: randomBytes(12).toString('base64url'), rows: takeRows(outbox.waiting) };
      const { id, rows } = outbox.batch;
      try {
        await link.client.publish(forwardedSubject(stream), Buffer.concat([Buffer.from(CSV_HEADER), rows]), {
          msgID: id,
        });
        outbox.batch = undefined;
        this.unsentBytes -= rows.length;
        this.progress.next();
      } catch (error) {
        if (this.link === link) this.link = undefined;
        link.fail(error);
      }
    }
    outbox.isSending = false;
    if (!outbox.batch && outbox.waiting.length === 0) this.outboxes.delete(stream);
    if (this.unsentBytes === 0) this.drops.settle();
  }
}

function takeRows(waiting: Buffer[]): Buffer {
  let count = 0;
  for (let bytes = 0; count < waiting.length && bytes < BATCH_BYTES; count++) bytes += waiting[count].length;
  return Buffer.concat(waiting.splice(0, count));
}

/** Forwards what `normalize` gives to the fleet at `nats://HOST:PORT`, and keeps it while the server is away. */
export function natsSink(address: string, options: NatsSinkOptions = {}): Sink {
  return new NatsSink(address, options);
}
