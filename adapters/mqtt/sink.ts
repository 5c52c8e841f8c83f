import { setTimeout as sleep } from 'node:timers/promises';
import type { MqttClient } from 'mqtt';
import { BehaviorSubject, filter, firstValueFrom, type Observable, type Subscription, tap } from 'rxjs';
import type { Message } from '../../src/messages.js';
import { reconnecting } from '../live.js';
import { DropCounter, MOST_UNSENT_BYTES, type Sink, serialize, whenDrained } from '../sink.js';
import { connectOnce, type MqttOptions } from './connection.js';
import { checkedPrefix, topicOf } from './topics.js';
import { parseMqttUrl } from './url.js';

const LONGEST_GOODBYE_MS = 5000;

export interface MqttSinkOptions extends MqttOptions {
  /** Hears of a final failure, such as a refused login, that comes after the sink was handed over. */
  onClosed?: (error: unknown) => void;
}

class MqttSink implements Sink {
  /** Settles with the first attempt to connect, and fails only if trying again cannot help. */
  readonly firstAttempt: Promise<void>;
  private readonly client = new BehaviorSubject<MqttClient | undefined>(undefined);
  private readonly prefix: string;
  private readonly drops: DropCounter;
  private connection: Subscription | undefined;

  constructor(address: string, options: MqttSinkOptions) {
    const url = parseMqttUrl(address);
    this.prefix = checkedPrefix(url.path);
    this.drops = new DropCounter(url.name, options);
    let isHandedOver = false;
    this.firstAttempt = new Promise((resolve, reject) => {
      const onNotice: MqttOptions['onNotice'] = (notice) => {
        isHandedOver = true;
        options.onNotice?.(notice);
        resolve();
      };
      const connect = (onOpen: () => void): Observable<MqttClient> =>
        connectOnce(url, options).pipe(tap({ next: onOpen, error: () => this.client.next(undefined) }));
      this.connection = reconnecting(`${url.name}/${this.prefix}`, connect, { onNotice }).subscribe({
        next: (client) => {
          // The client adds a listener for each message that it writes while the socket is full.
          client.stream.setMaxListeners(0);
          this.client.next(client);
        },
        error: (error: unknown) => {
          this.client.complete();
          (isHandedOver ? (options.onClosed ?? reject) : reject)(error);
        },
      });
    });
  }

  write(message: Message): void {
    const client = this.client.value;
    if (!client || client.stream.writableLength > MOST_UNSENT_BYTES) {
      this.drops.dropped();
      return;
    }
    if (!client.stream.writableNeedDrain) this.drops.settle();
    client.publish(topicOf(this.prefix, message), serialize(message));
  }

  async drained(): Promise<void> {
    const client = await firstValueFrom(this.client.pipe(filter(Boolean)), { defaultValue: undefined });
    if (client) await whenDrained(client.stream);
  }

  async close(): Promise<void> {
    const client = this.client.value;
    this.drops.settle();
    this.client.complete();
    if (client) {
      // Hanging up on purpose is no outage.
      client.removeAllListeners('close');
      await Promise.race([client.endAsync(), sleep(LONGEST_GOODBYE_MS, undefined, { ref: false })]);
      client.stream.destroy();
    }
    this.connection?.unsubscribe();
  }
}

/**
 * Publishes to `PREFIX/STREAM/forecast/MODEL`, `PREFIX/STREAM/event` and `PREFIX/STREAM/status`, for
 * the address `mqtt://HOST:PORT/PREFIX`. While the broker is away, messages are dropped and counted.
 */
export async function mqttSink(address: string, options: MqttSinkOptions = {}): Promise<Sink> {
  const sink = new MqttSink(address, options);
  await sink.firstAttempt;
  return sink;
}
