import { randomBytes } from 'node:crypto';
import type { JetStreamClient } from '@nats-io/jetstream';
import type { NatsConnection } from '@nats-io/transport-node';
import type { Subscription } from 'rxjs';
import type { Sink } from '../../../pipelines/sink.js';
import { entryOf } from '../../../src/helpers/maps.js';
import { KinecastError } from '../../../src/messages/errors.js';
import type { Message, MessageType } from '../../../src/messages/index.js';
import { readingsOf, type SampleBlock } from '../../../src/messages/samples.js';
import { CSV_HEADER, csvReadings } from '../../formats/csv-writer.js';
import { LONGEST_GOODBYE_MS, MOST_UNSENT_BYTES, Outbox } from '../outbox.js';
import { parseNatsAddress } from './address.js';
import { commandSubject, type StreamCommand } from './commands.js';
import { type NatsOptions, overConnections } from './connection.js';
import { entryHeaders } from './entry-headers.js';
import { forwardedSubject } from './names.js';
import { throughOutages } from './outages.js';
import { findFleet, requireStreams } from './fleet.js';

export interface NatsSinkOptions extends NatsOptions {
  /** Hears of a final failure, such as a refused login. */
  onClosed?: (error: unknown) => void;
}

/** CSV rows of one stream. */
interface Piece {
  rows: Buffer;
  followsRestart: boolean;
}

/** One stream's rows that the server has not yet acknowledged. */
interface Queue {
  waiting: Piece[];
  /** It is sent again under the same id until it is acknowledged, and the server keeps it once. */
  entry?: Piece & { id: string };
  isSending: boolean;
}

const LONGEST_ELECTION_MS = 10_000;
const ENTRY_BYTES = 2 ** 13;
/** A file is held back while so much is unsent. */
const FEW_BYTES = 2 ** 20;

class NatsSink implements Sink {
  private readonly name: string;
  private readonly outbox: Outbox;
  private readonly queues = new Map<string, Queue>();
  /** Streams whose next rows follow a restart. */
  private readonly restarted = new Set<string>();
  private readonly connection: Subscription;
  private link:
    | { connection: NatsConnection; client: JetStreamClient; fail: (error: unknown) => void }
    | undefined;
  private unsentBytes = 0;

  constructor(
    address: string,
    private readonly options: NatsSinkOptions,
  ) {
    const parsed = parseNatsAddress(address);
    this.name = parsed.name;
    this.outbox = new Outbox(parsed.name, options);
    this.connection = overConnections(parsed, options, async (connection, { onOpen, signal }) => {
      const fleet = await findFleet(connection);
      await requireStreams(fleet);
      signal.throwIfAborted();
      signal.addEventListener('abort', () => {
        this.link = undefined;
      });
      onOpen();
      await new Promise((_resolve, fail) => this.gain({ connection, client: fleet.client, fail }));
    }).subscribe({
      error: (error: unknown) => {
        this.outbox.close();
        options.onClosed?.(error);
      },
    });
  }

  wants(type: MessageType): boolean {
    return type === 'samples' || type === 'event';
  }

  write(message: Message): void {
    const { stream } = message;
    if (message.type === 'event' && message.kind === 'restart') this.restarted.add(stream);
    if (message.type !== 'samples') return;
    const { command }: Partial<SampleBlock> = message;
    if (command) this.command({ stream, command });
    // The alarm needs the readings as they came, and the workers resample them as any sender's.
    const readings = readingsOf(message);
    if (readings.length === 0) return;
    if (this.unsentBytes > MOST_UNSENT_BYTES) return this.outbox.dropped();
    const rows = Buffer.from(csvReadings(readings));
    const queue = entryOf(this.queues, stream, (): Queue => ({ waiting: [], isSending: false }));
    queue.waiting.push({ rows, followsRestart: this.restarted.delete(stream) });
    this.unsentBytes += rows.length;
    void this.send(stream, queue);
  }

  drained(): Promise<void> {
    return this.outbox.until(() => this.link !== undefined && this.unsentBytes <= FEW_BYTES);
  }

  async close(): Promise<void> {
    const isSent = (): boolean => this.unsentBytes === 0;
    await this.outbox.until(isSent, () => LONGEST_GOODBYE_MS);
    const hadFailed = this.outbox.isClosed;
    this.outbox.close();
    this.connection.unsubscribe();
    if (isSent() || hadFailed) return;
    const message = `${this.name} did not take the last samples; check that it is running.`;
    throw new KinecastError('cannot-flush', message);
  }

  /** It is not kept for later, when the machine may no longer be as the person saw it. */
  private command(command: StreamCommand): void {
    if (this.link) return this.link.connection.publish(commandSubject(command));
    const message = `The command ${command.command} was dropped, since ${this.name} is away; give it again.`;
    this.options.onNotice?.({ code: 'sink-dropped', message });
  }

  private gain(link: NatsSink['link']): void {
    this.link = link;
    for (const [stream, queue] of this.queues) void this.send(stream, queue);
    this.outbox.moved();
  }

  /** One entry of a stream at a time, which keeps them in order through any failure. */
  private async send(stream: string, queue: Queue): Promise<void> {
    if (queue.isSending) return;
    queue.isSending = true;
    for (let { link } = this; link && (queue.entry || queue.waiting.length > 0); { link } = this) {
      queue.entry ??= { id: randomBytes(12).toString('base64url'), ...takeEntry(queue.waiting) };
      const { id, rows, followsRestart } = queue.entry;
      const csv = Buffer.concat([Buffer.from(CSV_HEADER), rows]);
      const [{ client }, deadline] = [link, performance.now() + LONGEST_ELECTION_MS];
      try {
        const publish = (): Promise<unknown> =>
          client.publish(forwardedSubject(stream), csv, { msgID: id, headers: entryHeaders(followsRestart) });
        // One partition's election should not cut all the others off.
        await throughOutages(publish, () => this.link === link && performance.now() < deadline);
        queue.entry = undefined;
        this.unsentBytes -= rows.length;
        this.outbox.moved();
      } catch (error) {
        if (this.link === link) this.link = undefined;
        link.fail(error);
      }
    }
    queue.isSending = false;
    if (!queue.entry && queue.waiting.length === 0) this.queues.delete(stream);
    if (this.unsentBytes === 0) this.outbox.settle();
  }
}

/** Joins the first pieces. A restart can only stand before an entry, so it begins a new one. */
function takeEntry(waiting: Piece[]): Piece {
  let [count, bytes] = [1, waiting[0].rows.length];
  while (bytes < ENTRY_BYTES && waiting[count]?.followsRestart === false)
    bytes += waiting[count++].rows.length;
  const pieces = waiting.splice(0, count);
  return { ...pieces[0], rows: Buffer.concat(pieces.map(({ rows }) => rows)) };
}

/** Forwards what `normalize` gives to the fleet at `nats://HOST:PORT`, and keeps it while the server is away. */
export function natsSink(address: string, options: NatsSinkOptions = {}): Sink {
  return new NatsSink(address, options);
}
