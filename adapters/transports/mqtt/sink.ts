import { setTimeout as sleep } from 'node:timers/promises';
import type { MqttClient } from 'mqtt';
import { type Observable, Subject, type Subscription, firstValueFrom, tap } from 'rxjs';
import type { Sink } from '../../../pipelines/sink.js';
import type { Message } from '../../../src/messages.js';
import { reconnecting } from '../live.js';
import { serialize } from '../../formats/message-text.js';
import { DropCounter } from '../sink.js';
import { connectOnce, type MqttOptions } from './connection.js';
import { checkedPrefix, topicOf } from './topics.js';
import { parseMqttUrl } from './url.js';

const LONGEST_GOODBYE_MS = 4000;
/** Messages that have been handed to the client, and are not yet written or acknowledged. */
const MOST_IN_FLIGHT = 1000;

export interface MqttSinkOptions extends MqttOptions {
  /** So many messages wait while the broker is away or slow. Past that the oldest are dropped. Default 2,000. */
  queue?: number;
  /** Hears of a final failure, such as a refused login, that comes after the sink was handed over. */
  onClosed?: (error: unknown) => void;
}

interface Outgoing {
  topic: string;
  text: string;
}

function presence(online: boolean): string {
  return JSON.stringify({ type: 'presence', v: 1, online });
}

class MqttSink implements Sink {
  /** Settles with the first attempt to connect, and fails only if trying again cannot help. */
  readonly firstAttempt: Promise<void>;
  private readonly prefix: string;
  private readonly qos: 0 | 1 | 2;
  private readonly mostQueued: number;
  private readonly drops: DropCounter;
  private readonly inFlight = new Set<Outgoing>();
  private readonly progress = new Subject<void>();
  private queue: Outgoing[] = [];
  private client: MqttClient | undefined;
  private connection: Subscription | undefined;
  private isOver = false;

  constructor(address: string, options: MqttSinkOptions) {
    const url = parseMqttUrl(address);
    this.prefix = checkedPrefix(url.path);
    this.qos = options.qos ?? 0;
    this.mostQueued = options.queue ?? 2000;
    this.drops = new DropCounter(url.name, options);
    const will = { topic: `${this.prefix}/presence`, payload: Buffer.from(presence(false)), retain: true };
    let isHandedOver = false;
    this.firstAttempt = new Promise((resolve, reject) => {
      const onNotice: MqttOptions['onNotice'] = (notice) => {
        isHandedOver = true;
        options.onNotice?.(notice);
        resolve();
      };
      const connect = (onOpen: () => void): Observable<MqttClient> =>
        connectOnce(url, options, { will }).pipe(tap({ next: onOpen, error: () => this.lose() }));
      this.connection = reconnecting(`${url.name}/${this.prefix}`, connect, { onNotice }).subscribe({
        next: (client) => this.gain(client),
        error: (error: unknown) => {
          this.isOver = true;
          this.progress.complete();
          (isHandedOver ? (options.onClosed ?? reject) : reject)(error);
        },
      });
    });
  }

  write(message: Message): void {
    this.queue.push({ topic: topicOf(this.prefix, message), text: serialize(message) });
    this.pump();
    while (this.queue.length > this.mostQueued) {
      this.queue.shift();
      this.drops.dropped();
    }
  }

  drained(): Promise<void> {
    return this.until(
      () => this.client !== undefined && this.queue.length === 0 && this.inFlight.size < MOST_IN_FLIGHT / 2,
    );
  }

  async close(): Promise<void> {
    const deadline = sleep(LONGEST_GOODBYE_MS, undefined, { ref: false });
    await Promise.race([
      this.until(() => !this.client || this.queue.length + this.inFlight.size === 0),
      deadline,
    ]);
    const { client } = this;
    for (const _unsent of [...this.inFlight, ...this.queue]) this.drops.dropped();
    this.drops.settle();
    this.isOver = true;
    this.progress.complete();
    if (client) {
      // Hanging up on purpose is no outage, and sends no last will.
      client.removeAllListeners('close');
      client.publish(`${this.prefix}/presence`, presence(false), { retain: true });
      await Promise.race([client.endAsync(), deadline]);
      client.stream.destroy();
    }
    this.connection?.unsubscribe();
  }

  private async until(isSo: () => boolean): Promise<void> {
    while (!this.isOver && !isSo()) await firstValueFrom(this.progress, { defaultValue: undefined });
  }

  private gain(client: MqttClient): void {
    // The client adds a listener for each message that it writes while the socket is full.
    client.stream.setMaxListeners(0);
    client.publish(`${this.prefix}/presence`, presence(true), { retain: true });
    this.client = client;
    this.pump();
    this.progress.next();
  }

  /** What the broker has not acknowledged goes out again. */
  private lose(): void {
    this.client = undefined;
    this.queue = [...this.inFlight, ...this.queue];
    this.inFlight.clear();
    this.progress.next();
  }

  private pump(): void {
    const { client, queue, inFlight } = this;
    if (!client) return;
    for (const item of queue.splice(0, MOST_IN_FLIGHT - inFlight.size)) {
      inFlight.add(item);
      client.publish(item.topic, item.text, { qos: this.qos }, (error) => {
        if (error || client !== this.client) return;
        inFlight.delete(item);
        if (this.queue.length > 0) queueMicrotask(() => this.pump());
        else this.drops.settle();
        this.progress.next();
      });
    }
  }
}

/**
 * Publishes to `PREFIX/STREAM/forecast/MODEL`, `PREFIX/STREAM/event` and `PREFIX/STREAM/status`, for the address
 * `mqtt://HOST:PORT/PREFIX`. The retained `PREFIX/presence` says whether it is online, and is its last will.
 */
export async function mqttSink(address: string, options: MqttSinkOptions = {}): Promise<Sink> {
  const sink = new MqttSink(address, options);
  await sink.firstAttempt;
  return sink;
}
