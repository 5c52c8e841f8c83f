import { setTimeout as sleep } from 'node:timers/promises';
import type { MqttClient } from 'mqtt';
import { type Observable, Subject, type Subscription, firstValueFrom, tap } from 'rxjs';
import { reconnecting } from '../live.js';
import { DropCounter } from '../sink.js';
import { connectOnce, type MqttOptions } from './connection.js';
import { checkedPrefix, fitsFilter, presenceText, presenceTopic } from './topics.js';
import { parseMqttUrl } from './url.js';

const LONGEST_GOODBYE_MS = 4000;
/** Messages that have been handed to the client, and are not yet written or acknowledged. */
const MOST_IN_FLIGHT = 1000;
/** Topics that are remembered for sending again. The broker keeps older ones all the same. */
const MOST_RETAINED = 20_000;
const LONGEST_HEARD = 4096;

export interface PublisherOptions extends MqttOptions {
  /** So many messages wait while the broker is away or slow. Past that the oldest are dropped. Default 2,000. */
  queue?: number;
  /** Hears of a final failure, such as a refused login, that comes after the sink was handed over. */
  onClosed?: (error: unknown) => void;
}

interface Outgoing {
  topic: string;
  payload: Buffer | string;
}

/** A message on a topic that the publisher listens to. */
export interface Heard {
  topic: string;
  text: string;
  /** It was kept by the broker, and is not news. */
  isRetained: boolean;
}

/** One connection to a broker that outlasts outages: a bounded queue of messages, retained topics, and a last will. */
export class Publisher {
  /** Settles with the first attempt to connect, and fails only if trying again cannot help. */
  readonly firstAttempt: Promise<void>;
  readonly prefix: string;
  private readonly qos: 0 | 1 | 2;
  private readonly mostQueued: number;
  private readonly drops: DropCounter;
  private readonly inFlight = new Set<Outgoing>();
  private readonly progress = new Subject<void>();
  private readonly retained = new Map<string, string>();
  private readonly listeners = new Map<string, (heard: Heard) => void>();
  private readonly onNotice: MqttOptions['onNotice'];
  private queue: Outgoing[] = [];
  private client: MqttClient | undefined;
  private connection: Subscription | undefined;
  private isOver = false;

  constructor(address: string, options: PublisherOptions) {
    const url = parseMqttUrl(address);
    this.prefix = checkedPrefix(url.path);
    this.onNotice = options.onNotice;
    this.qos = options.qos ?? 0;
    this.mostQueued = options.queue ?? 2000;
    this.drops = new DropCounter(url.name, options);
    const will = {
      topic: presenceTopic(this.prefix),
      payload: Buffer.from(presenceText(false)),
      retain: true,
    };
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

  publish(topic: string, payload: Buffer | string): void {
    this.queue.push({ topic, payload });
    this.pump();
    while (this.queue.length > this.mostQueued) {
      this.queue.shift();
      this.drops.dropped();
    }
  }

  /** Only a topic's latest text matters, so it takes no place in the queue, and is sent again at each connection. */
  retain(topic: string, text: string): void {
    if (this.retained.get(topic) === text) return;
    this.retained.set(topic, text);
    const [oldest] = this.retained.keys();
    if (this.retained.size > MOST_RETAINED) this.retained.delete(oldest);
    this.client?.publish(topic, text, { retain: true });
  }

  /**
   * A run that was killed left its sensors looking alive on these topics, so what the broker has kept is `silenced`.
   * Another run does the same to this one's living sensors, and is put right.
   */
  silenceLeftovers(filter: string, silenced: (text: string) => string): void {
    this.listen(filter, ({ topic, text, isRetained }) => {
      const own = this.retained.get(topic);
      const isLeftover = own === undefined && isRetained;
      const wasSilenced = own !== undefined && text === silenced(own);
      const right = isLeftover ? silenced(text) : wasSilenced ? own : text;
      if (right !== text) this.client?.publish(topic, right, { retain: true });
    });
  }

  sendRetained(): void {
    for (const [topic, text] of this.retained) this.client?.publish(topic, text, { retain: true });
  }

  /** It must be called before the first connection is through. `filter` may have `+` for a level. */
  listen(filter: string, hear: (heard: Heard) => void): void {
    this.listeners.set(filter, hear);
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
      client.publish(presenceTopic(this.prefix), presenceText(false), { retain: true });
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
    client.publish(presenceTopic(this.prefix), presenceText(true), { retain: true });
    this.client = client;
    this.subscribe(client);
    this.sendRetained();
    this.pump();
    this.progress.next();
  }

  private subscribe(client: MqttClient): void {
    client.on('message', (topic, payload, { retain }) => {
      const heard = { topic, text: payload.toString('utf8', 0, LONGEST_HEARD), isRetained: retain };
      for (const [filter, hear] of this.listeners) if (fitsFilter(topic, filter)) hear(heard);
    });
    for (const filter of this.listeners.keys()) {
      client.subscribe(filter, { qos: 1 }, (error) => {
        if (!error || !client.connected) return;
        const message = `The broker does not let kinecast hear ${filter}; allow that in its access rules.`;
        this.onNotice?.({ code: 'subscription-refused', message });
      });
    }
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
      client.publish(item.topic, item.payload, { qos: this.qos }, (error) => {
        if (error || client !== this.client) return;
        inFlight.delete(item);
        if (this.queue.length > 0) queueMicrotask(() => this.pump());
        else this.drops.settle();
        this.progress.next();
      });
    }
  }
}
