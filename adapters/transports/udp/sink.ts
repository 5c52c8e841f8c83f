import { createSocket, type Socket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import type { Sink } from '../../../pipelines/sink.js';
import { badSetting, KinecastError } from '../../../src/messages/errors.js';
import type { Message } from '../../../src/messages/index.js';
import { serializeToBytes } from '../../formats/message-text.js';
import { type NoticeOptions, type Report, reportingOnce } from '../live.js';
import { LONGEST_GOODBYE_MS, MOST_UNSENT_BYTES, Outbox } from '../outbox.js';
import { causeOf } from '../system-errors.js';
import { parseUdpAddress } from './address.js';

export type UdpSinkOptions = NoticeOptions;

/** What a datagram holds over IPv4. A system may allow less, as macOS does. */
const LARGEST_DATAGRAM = 65_507;
/** What one packet holds on Ethernet and Wi-Fi. Many small boards cannot put a larger datagram together again. */
const ONE_PACKET = 1472;
const FEW_BYTES = 2 ** 16;
const LIGHTER = 'send less with a filter such as ?emit=event, or ?models=ensemble&every=50ms&bands=no';

class UdpSink implements Sink {
  private readonly outbox: Outbox;
  private readonly report: Report;
  private unsentBytes = 0;

  constructor(
    private readonly name: string,
    private readonly socket: Socket,
    private readonly to: { address: string; port: number },
    private readonly options: UdpSinkOptions,
  ) {
    this.outbox = new Outbox(name, options);
    this.report = reportingOnce(options);
  }

  write(message: Message): void {
    if (this.outbox.isClosed) return;
    const bytes = serializeToBytes(message);
    if (bytes.length > LARGEST_DATAGRAM) return this.refuse(message, bytes.length);
    if (this.unsentBytes > MOST_UNSENT_BYTES) return this.outbox.dropped();
    this.unsentBytes += bytes.length;
    this.socket.send(bytes, this.to.port, this.to.address, (error: NodeJS.ErrnoException | null) => {
      this.unsentBytes -= bytes.length;
      if (error?.code === 'EMSGSIZE') this.refuse(message, bytes.length);
      else this.note(error);
      this.outbox.moved();
    });
  }

  drained(): Promise<void> {
    return this.outbox.until(() => this.unsentBytes <= FEW_BYTES);
  }

  async close(): Promise<void> {
    await this.outbox.until(
      () => this.unsentBytes === 0,
      () => LONGEST_GOODBYE_MS,
    );
    if (this.outbox.isClosed) return;
    this.outbox.close();
    this.socket.close();
  }

  private refuse({ type }: Message, length: number): void {
    this.outbox.refused();
    this.report(
      'message-too-large',
      `A ${type} of ${length} bytes is too large for a datagram to ${this.name}, and is dropped; ${LIGHTER}. Small boards take ${ONE_PACKET} bytes.`,
    );
  }

  /** A network that is down may come back. */
  private note(error: Error | null): void {
    const { link } = this.options;
    if (error) {
      link?.enter('waiting', causeOf(error));
      this.outbox.dropped();
    } else if (link?.status.state === 'waiting') {
      link.enter('connected');
      this.outbox.settle();
    }
  }
}

/** Sends each message as one datagram of JSON to `udp://HOST:PORT`. UDP does not say whether anyone listens. */
export async function udpSink(address: string, options: UdpSinkOptions = {}): Promise<Sink> {
  const { host, port } = parseUdpAddress(address, 'udp://127.0.0.1:9001');
  if (port === 0)
    throw badSetting('A UDP sink needs the port that its receiver listens on, as in udp://127.0.0.1:9001.');
  const found = await lookup(host, { all: true }).catch((error: unknown) => {
    throw new KinecastError(
      'bad-setting',
      `Cannot send to ${address}, as ${causeOf(error)}; check its host.`,
    );
  });
  // A receiver that is given a name such as localhost mostly listens on IPv4 alone.
  const target = found.find(({ family }) => family === 4) ?? found[0];
  const socket = createSocket(target.family === 6 ? 'udp6' : 'udp4');
  await new Promise<void>((resolve, reject) => socket.once('error', reject).bind(0, resolve));
  if (target.family === 4) socket.setBroadcast(true);
  return new UdpSink(address, socket, { address: target.address, port }, options);
}
