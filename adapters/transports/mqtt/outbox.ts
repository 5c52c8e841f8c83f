import { type MqttClient, Store } from 'mqtt';
import { NotReady, type Report, reportingOnce } from '../live.js';
import { Outbox } from '../outbox.js';
import { Watchdog } from '../watchdog.js';
import type { BrokerTerms } from './broker-terms.js';
import { ANSWER_SECONDS, type MqttOptions, type Qos } from './connection.js';
import { EchoCheck } from './echo-check.js';
import { SizeLimit } from './size-limit.js';

export interface OutboxOptions extends MqttOptions {
  /** So many messages wait while the broker is away or slow. Past that the oldest are dropped. Default 2,000. */
  queue?: number;
}

interface Outgoing {
  topic: string;
  payload: Buffer | string;
  size: number;
}

const MOST_IN_FLIGHT = 1000;
/** After a cut these are settled one at a time, so there must not be many. */
const MOST_IN_FLIGHT_AT_QOS_2 = 50;
/** A fixed header, the topic's length and a packet id. */
const HEADER_BYTES = 9;
const CONFIRM_EVERY_MS = 1000;

/**
 * The messages for a broker, until it is known to have them. What is under way at a cut is counted as lost at QoS 0,
 * sent again at QoS 1, and completed within the same session at QoS 2.
 */
export class MqttOutbox extends Outbox<OutboxOptions> {
  /** The QoS 2 messages under way, which the next connection's client takes over. */
  session: Store = new Store({ clean: false });
  private readonly report: Report;
  private readonly limit = new SizeLimit();
  private readonly inFlight = new Set<Outgoing>();
  /** The ids of QoS 2 messages that the broker has taken and not yet released. They are never sent again. */
  private readonly taken = new Set<number | undefined>();
  private readonly watchdog: Watchdog;
  private queue: Outgoing[] = [];
  private channel: { client: MqttClient; window: number; echoes: EchoCheck | undefined } | undefined;
  private qos: Qos = 0;
  /** A message in flight that may be too large. */
  private onTrial: Outgoing | undefined;
  private pingTimer: NodeJS.Timeout | undefined;
  /** QoS 0 has no acknowledgements, but the answer to a ping shows that all before it have arrived. */
  private beforePing: Outgoing[] | undefined;

  constructor(name: string, options: OutboxOptions) {
    super(name, options);
    this.report = reportingOnce(options);
    this.watchdog = new Watchdog(ANSWER_SECONDS, () => this.timeOut(), options.scheduler);
  }

  get hasRoom(): boolean {
    return this.channel !== undefined && this.queue.length === 0;
  }

  get isEmpty(): boolean {
    return this.queue.length + this.inFlight.size === 0;
  }

  get hasUnsettled(): boolean {
    return this.inFlight.size > 0;
  }

  add(topic: string, payload: Buffer | string): void {
    this.queue.push({ topic, payload, size: sizeOf(topic, payload) });
    this.pump();
    const room = (this.options.queue ?? 2000) + (this.channel ? MOST_IN_FLIGHT - this.inFlight.size : 0);
    while (this.queue.length > room) {
      this.queue.shift();
      this.dropped();
    }
  }

  /** Whether the broker takes a message of this size. One that it does not is counted as lost. */
  admits(topic: string, size: number): boolean {
    const { bytes } = this.limit;
    if (size <= bytes) return true;
    const cause = this.limit.stated
      ? `takes packets of ${bytes} bytes at most`
      : `hangs up on packets of over ${bytes} bytes or so`;
    this.report(
      'output-too-large',
      `The broker ${this.name} ${cause}, so larger ones are dropped, such as one of ${size} for ${topic}. Raise its limit (max_packet_size in mosquitto), or shorten --horizon.`,
    );
    this.refused();
    return false;
  }

  limitSize({ largestPacket }: BrokerTerms): void {
    this.limit.stated = largestPacket;
  }

  /** It must come before the client's first packet. */
  follow(client: MqttClient): void {
    client.on('packetreceive', (packet) => {
      if (packet.cmd === 'pingresp' && client === this.channel?.client) this.hearPong();
      if (packet.cmd === 'pubrec') this.taken.add(packet.messageId);
      if (packet.cmd === 'pubcomp') this.taken.delete(packet.messageId);
      if (packet.cmd !== 'connack' || packet.returnCode !== 0 || packet.sessionPresent) return;
      // The broker has lost the session, and they with it.
      this.unconfirmed(this.taken.size);
      this.taken.clear();
    });
  }

  open(client: MqttClient, qos: Qos, terms: BrokerTerms, presenceTopic: string): void {
    // The client is through only once it has completed the session's messages.
    this.inFlight.clear();
    this.qos = qos;
    this.channel = {
      client,
      window: qos === 2 ? Math.min(terms.window, MOST_IN_FLIGHT_AT_QOS_2) : MOST_IN_FLIGHT,
      // At QoS 2 the session outlasts a cut, and the check's subscription with it.
      echoes: qos === 2 ? undefined : new EchoCheck(client, presenceTopic, this.tellDropped),
    };
    this.pump();
    this.moved();
  }

  lose(): void {
    if (!this.channel) return;
    const { onTrial, inFlight, qos } = this;
    this.hangUp();
    if (onTrial) this.limit.wasCutAt(onTrial.size);
    if (qos === 2 && !onTrial) return this.moved();
    if (qos === 0) this.unconfirmed(inFlight.size);
    else this.queue = [...inFlight, ...this.queue];
    if (qos === 1 && !onTrial && inFlight.size > 0) {
      const message = `${inFlight.size} messages that ${this.name} had not acknowledged are sent again, and may arrive twice; --mqtt-qos 2 prevents that.`;
      this.options.onNotice?.({ code: 'sent-again', message });
    }
    inFlight.clear();
    this.taken.clear();
    this.session = new Store({ clean: false });
    this.moved();
  }

  /** Asks at once whether all that was sent has arrived. */
  confirm(): void {
    clearTimeout(this.pingTimer);
    this.pingTimer = undefined;
    if (this.qos > 0 || this.beforePing || this.inFlight.size === 0) return;
    this.beforePing = [...this.inFlight];
    this.channel?.client.sendPing();
  }

  /** What is left is counted as lost. */
  override close(): void {
    this.hangUp();
    this.unconfirmed(this.inFlight.size);
    this.inFlight.clear();
    for (const _unsent of this.queue.splice(0)) this.dropped();
    super.close();
  }

  private readonly tellDropped = (topic: string, bytes: number): void =>
    this.report(
      'output-too-large',
      `The broker ${this.name} took a message of ${bytes} bytes for ${topic}, and did not pass it on. Raise its limit (message_size_limit in mosquitto), or shorten --horizon; else check its access rules.`,
    );

  private hangUp(): void {
    clearTimeout(this.pingTimer);
    this.watchdog.stop();
    this.channel = this.onTrial = this.pingTimer = this.beforePing = undefined;
  }

  private timeOut(): void {
    // Silence is not how a broker refuses a size.
    this.onTrial = undefined;
    const answer = this.qos === 1 ? 'PUBACK' : 'PUBREC or PUBCOMP';
    const cause = `has acknowledged no message for ${ANSWER_SECONDS} s (no ${answer}); check that it is not overloaded, and that it takes QoS ${this.qos}`;
    this.channel?.client.emit('error', new NotReady(cause));
  }

  private pump(): void {
    const { queue, inFlight, limit } = this;
    while (this.channel && queue.length > 0 && !this.onTrial && inFlight.size < this.channel.window) {
      const [next] = queue;
      const isTried = limit.isInDoubt(next.size) && next.size <= limit.bytes;
      if (isTried && inFlight.size > 0) break;
      queue.shift();
      if (isTried) this.onTrial = next;
      if (this.admits(next.topic, next.size)) this.send(next, this.channel.client);
    }
    if (this.qos > 0 || inFlight.size === 0) return;
    if (this.onTrial || queue.length > 0 || inFlight.size >= MOST_IN_FLIGHT / 2) this.confirm();
    else this.pingTimer ??= setTimeout(() => this.confirm(), CONFIRM_EVERY_MS);
  }

  private send(item: Outgoing, client: MqttClient): void {
    this.inFlight.add(item);
    this.channel?.echoes?.expect(item.topic, Buffer.byteLength(item.payload));
    if (this.qos === 0) return void client.publish(item.topic, item.payload);
    if (!this.watchdog.isRunning) this.watchdog.renew();
    client.publish(item.topic, item.payload, { qos: this.qos }, (error) => {
      if (!error && client === this.channel?.client) this.arrived([item]);
    });
  }

  private hearPong(): void {
    const confirmed = this.beforePing;
    this.beforePing = undefined;
    if (confirmed) this.arrived(confirmed);
  }

  private arrived(items: readonly Outgoing[]): void {
    for (const item of items) {
      this.inFlight.delete(item);
      this.limit.wasTaken(item.size);
    }
    this.onTrial = undefined;
    if (this.qos > 0 && this.inFlight.size > 0) this.watchdog.renew();
    else this.watchdog.stop();
    this.pump();
    if (this.queue.length === 0) this.settle();
    this.moved();
  }
}

export function sizeOf(topic: string, payload: Buffer | string): number {
  return HEADER_BYTES + Buffer.byteLength(topic) + Buffer.byteLength(payload);
}
