import { setTimeout as sleep } from 'node:timers/promises';
import type { MqttClient } from 'mqtt';
import { defer, type Observable, type Subscription, switchMap, tap } from 'rxjs';
import { BoundedMap } from '../../../src/helpers/maps.js';
import { reconnecting, type Report, reportingOnce } from '../live.js';
import { LONGEST_GOODBYE_MS } from '../outbox.js';
import { askTerms, type BrokerTerms } from './broker-terms.js';
import { connectOnce, type Dialling, diallingOf, type MqttOptions, type Qos } from './connection.js';
import { MqttOutbox, type OutboxOptions, sizeOf } from './outbox.js';
import { checkedPrefix, fitsFilter, presenceText, presenceTopic } from './topics.js';
import type { MqttUrl } from './url.js';

/** Topics that are remembered for sending again. The broker keeps older ones all the same. */
const MOST_RETAINED = 20_000;
const LONGEST_HEARD = 65_536;

export interface PublisherOptions extends OutboxOptions {
  /** Hears of a final failure, such as a refused login, that comes after the sink was handed over. */
  onClosed?: (error: unknown) => void;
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
  private readonly dialling: Dialling;
  private readonly outbox: MqttOutbox;
  private readonly report: Report;
  private readonly retained = new BoundedMap<string, string>(MOST_RETAINED);
  private readonly listeners = new Map<string, (heard: Heard) => void>();
  private terms: BrokerTerms | undefined;
  private client: MqttClient | undefined;
  private connection: Subscription | undefined;
  private lostAt = Number.NEGATIVE_INFINITY;

  constructor(
    url: MqttUrl,
    private readonly options: PublisherOptions,
  ) {
    this.prefix = checkedPrefix(url.path);
    this.dialling = diallingOf(url, options);
    this.outbox = new MqttOutbox(url.name, options);
    this.report = reportingOnce(options);
    let isHandedOver = false;
    this.firstAttempt = new Promise((resolve, reject) => {
      const onNotice: MqttOptions['onNotice'] = (notice) => {
        isHandedOver = true;
        options.onNotice?.(notice);
        resolve();
      };
      const connections = reconnecting(`${url.name}/${this.prefix}`, (onOpen) => this.connect(onOpen), {
        ...options,
        onNotice,
      });
      this.connection = connections.subscribe({
        error: (error: unknown) => {
          this.outbox.close();
          (isHandedOver ? (options.onClosed ?? reject) : reject)(error);
        },
      });
    });
  }

  publish(topic: string, payload: Buffer | string): void {
    this.outbox.add(topic, payload);
  }

  /** Only a topic's latest text matters, so it takes no place in the queue, and is sent again at each connection. */
  retain(topic: string, text: string): void {
    if (this.retained.get(topic) === text) return;
    this.retained.set(topic, text);
    this.sendToKeep(topic, text);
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
      if (right !== text) this.sendToKeep(topic, right);
    });
  }

  /** The topic is no longer sent again. */
  forget(topic: string): void {
    this.retained.delete(topic);
  }

  sendRetained(): void {
    for (const [topic, text] of this.retained) this.sendToKeep(topic, text);
  }

  /** It must be called before the first connection is through. `filter` may have `+` for a level. */
  listen(filter: string, hear: (heard: Heard) => void): void {
    this.listeners.set(filter, hear);
  }

  drained(): Promise<void> {
    return this.outbox.until(() => this.outbox.hasRoom);
  }

  async close(): Promise<void> {
    const { outbox } = this;
    const patienceMs = (): number =>
      Math.max(0, LONGEST_GOODBYE_MS - (this.client ? 0 : performance.now() - this.lostAt));
    await outbox.until(() => {
      outbox.confirm();
      return outbox.isEmpty;
    }, patienceMs);
    const { client } = this;
    const isResponsive = outbox.isEmpty;
    this.outbox.close();
    if (client && isResponsive) {
      // Hanging up on purpose is no outage, and sends no last will.
      client.removeAllListeners('close');
      this.sendToKeep(presenceTopic(this.prefix), presenceText(false));
      await Promise.race([client.endAsync(), sleep(patienceMs(), undefined, { ref: false })]);
    }
    this.connection?.unsubscribe();
    client?.stream.destroy();
    // That ends the session, which the broker would otherwise keep for ever.
    if (client && isResponsive && this.options.qos === 2) await askTerms(this.dialling);
  }

  private connect(onOpen: () => void): Observable<unknown> {
    const { outbox, dialling } = this;
    const dial = (terms: BrokerTerms): Observable<MqttClient> => {
      const qos = Math.min(this.options.qos ?? 0, terms.highestQos) as Qos;
      const will = {
        topic: presenceTopic(this.prefix),
        payload: Buffer.from(presenceText(false)),
        retain: terms.canRetain,
      };
      const session = qos === 2 ? { clean: false, outgoingStore: outbox.session } : {};
      this.terms = terms;
      outbox.limitSize(terms);
      return connectOnce(dialling, { will, ...session }, (client) => outbox.follow(client)).pipe(
        tap((client) => {
          onOpen();
          this.tellLacks(terms, qos);
          this.gain(client);
          outbox.open(client, qos, terms, will.topic);
        }),
      );
    };
    const terms = defer(async () => (outbox.hasUnsettled && this.terms) || askTerms(dialling));
    return terms.pipe(switchMap(dial), tap({ error: () => this.lose() }));
  }

  private tellLacks({ canRetain }: BrokerTerms, qos: Qos): void {
    const lacks = [
      canRetain
        ? ''
        : 'keeps no retained messages, so a late subscriber does not learn of presence or of an alarm',
      qos < (this.options.qos ?? 0) ? `takes QoS ${qos} at most, so that is used` : '',
    ].filter(Boolean);
    if (lacks.length > 0)
      this.report('broker-lacks', `The broker ${this.dialling.url.name} ${lacks.join(', and ')}.`);
  }

  private sendToKeep(topic: string, text: string): void {
    if (this.client && this.outbox.admits(topic, sizeOf(topic, text)))
      this.client.publish(topic, text, { retain: this.terms?.canRetain });
  }

  private gain(client: MqttClient): void {
    // The client adds a listener for each message that it writes while the socket is full.
    client.stream.setMaxListeners(0);
    this.client = client;
    this.sendToKeep(presenceTopic(this.prefix), presenceText(true));
    this.subscribe(client);
    this.sendRetained();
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
        this.options.onNotice?.({ code: 'subscription-refused', message });
      });
    }
  }

  private lose(): void {
    if (this.client) this.lostAt = performance.now();
    this.client = undefined;
    this.outbox.lose();
  }
}
