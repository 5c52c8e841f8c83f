import { createSocket, type RemoteInfo } from 'node:dgram';
import { concatMap, interval, Observable, pairwise, startWith, type Subscription } from 'rxjs';
import { limitsIn } from '../../../src/engine/limits.js';
import { BoundedMap } from '../../../src/helpers/maps.js';
import type { Batch } from '../../../src/signal/reading.js';
import { Backlog } from '../backlog.js';
import { type Intake, type IntakeOptions, withIntake } from '../intake.js';
import { type NoticeOptions, reportingOnce } from '../live.js';
import { type Address, cannotListen, isLoopback, showAddress } from '../network.js';
import { udpSenderName } from '../unnamed.js';
import { parseUdpAddress } from './address.js';
import { systemDrops } from './system-drops.js';

export interface UdpOptions extends NoticeOptions, IntakeOptions {
  /** Names the one stream of all senders. Default: a stream for each sender, or for each device that the datagrams name. */
  stream?: string;
  onListening?: (address: Required<Address>) => void;
}

/** The system keeps so much, if it may, while we are busy. */
const RECEIVE_BUFFER_BYTES = 4 * 2 ** 20;
/** A sender cannot be held back, so once so many bytes of datagrams wait, the next are dropped. */
const BACKLOG_BYTES = 8 * 2 ** 20;
const DROPS_READ_EVERY_MS = 1000;
const MOST_STREAMS_TRACKED = 10_000;

function receiver(intake: Intake, options: UdpOptions): (datagram: Buffer, from: RemoteInfo) => void {
  const { stream, link } = options;
  const { maxMessage } = limitsIn(options);
  const report = reportingOnce(options);
  const lastStamps = new BoundedMap<string, number>(MOST_STREAMS_TRACKED);
  const backlog = new Backlog(BACKLOG_BYTES);
  const checkOrder = ({ stream: name, values: [stamp] }: Batch): void => {
    if (stamp === undefined) return;
    if (stamp < (lastStamps.get(name) ?? stamp)) link?.count('reordered');
    lastStamps.set(name, stamp);
  };
  return (datagram, from) => {
    if (datagram.length > maxMessage) {
      link?.count('lost');
      return report(
        'message-too-large',
        `Datagrams of more than ${maxMessage} bytes are dropped (--max-message).`,
      );
    }
    if (backlog.isFull) {
      link?.count('lost');
      return report(
        'overload',
        'Datagrams come faster than they can be used, so some are dropped; run fewer models.',
      );
    }
    const sender = { origin: stream ?? udpSenderName(from), isNameFixed: stream !== undefined };
    const decoder = intake.decoders.get(sender);
    void backlog.add(
      intake.read(decoder, decoder.messageInSlices(datagram), { onBatch: checkOrder }),
      datagram.length,
    );
  };
}

function countSystemDrops({ host, port }: Required<Address>, options: UdpOptions): Subscription {
  const report = reportingOnce(options);
  const totals = interval(DROPS_READ_EVERY_MS).pipe(concatMap(() => systemDrops(port, host.includes(':'))));
  return totals.pipe(startWith(0), pairwise()).subscribe(([before, now]) => {
    if (now <= before) return;
    options.link?.count('lost', now - before);
    report(
      'overload',
      'Datagrams came faster than they were read, and the system dropped some; send more samples in each, or raise net.core.rmem_max.',
    );
  });
}

/** Listens at `udp://[HOST]:PORT`, on 127.0.0.1 unless a host is given. Each datagram is a whole message. */
export function fromUdp(address: string, options: UdpOptions = {}): Observable<Batch> {
  const { host, port } = parseUdpAddress(
    address,
    'udp://:9000 for this machine alone, or udp://0.0.0.0:9000 for the network',
  );
  const listen = (intake: Intake): Observable<never> =>
    new Observable<never>((subscriber) => {
      const socket = createSocket({
        type: host.includes(':') ? 'udp6' : 'udp4',
        recvBufferSize: RECEIVE_BUFFER_BYTES,
      });
      socket.on('message', receiver(intake, options));
      socket.on('error', (error) => subscriber.error(cannotListen({ host, port }, error, 'udp://HOST:PORT')));
      socket.bind(port, host, () => {
        const bound = { host, port: socket.address().port };
        const who = isLoopback(host)
          ? 'from this machine alone'
          : 'from anyone who can reach it, since UDP has no login';
        options.onNotice?.({
          code: 'connected',
          message: `Listening at udp://${showAddress(bound)} for samples ${who}.`,
        });
        subscriber.add(countSystemDrops(bound, options));
        options.onListening?.(bound);
      });
      return () => socket.close();
    });
  return withIntake(options, listen);
}
