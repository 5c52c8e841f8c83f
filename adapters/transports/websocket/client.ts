import { Observable } from 'rxjs';
import { WebSocket } from 'ws';
import { limitsIn } from '../../../src/engine/limits.js';
import { redactAddress } from '../../../src/helpers/redaction.js';
import { quote } from '../../../src/helpers/text.js';
import { badSetting, KinecastError } from '../../../src/messages/errors.js';
import type { Batch } from '../../../src/signal/reading.js';
import { holdBack } from '../backlog.js';
import { type IntakeOptions, withIntake } from '../intake.js';
import { type NoticeOptions, reconnecting } from '../live.js';
import { NodeDecoder } from '../node-decoder.js';
import { explainTls, secureSettings, type TlsOptions } from '../tls.js';
import { watchPeer } from './heartbeat.js';

export interface WebSocketOptions extends NoticeOptions, IntakeOptions {
  /** The topic of `sensor_msgs/Imu` messages to ask a rosbridge for. */
  rosTopic?: string;
  /** Names the stream, unless the messages name their devices. Default: the host and path. */
  stream?: string;
  tls?: TlsOptions;
}

/** Without it, a bridge refuses a topic that is not yet advertised. Bridges to ROS 1 and ROS 2 both take this spelling. */
const ROS_TYPE = 'sensor_msgs/Imu';

/** Dials a phone or a bridge at `ws://HOST:PORT/PATH` or `wss://…`, and dials again when it is lost. */
export function fromWebSocket(address: string, options: WebSocketOptions = {}): Observable<Batch> {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || !/^wss?:$/.test(url.protocol) || url.hash) {
    throw badSetting('A WebSocket address must look like ws://HOST:PORT/PATH or wss://HOST:PORT/PATH.');
  }
  // Credentials and the query may hold secrets, so neither is shown.
  const place = redactAddress(`${url.host}${url.pathname}`.replace(/\/$/, ''));
  const name = `${url.protocol}//${place}`;
  return withIntake(options, (intake) => {
    const decoder = new NodeDecoder(
      {
        origin: options.stream ?? place,
        address: url.searchParams.get('type') ?? undefined,
        isInOrder: true,
      },
      options,
    );
    const connect = (onOpen: () => void): Observable<Batch> =>
      new Observable<Batch>((subscriber) => {
        const socket = new WebSocket(url, {
          maxPayload: limitsIn(options).maxMessage,
          handshakeTimeout: 5000,
          ...secureSettings(options.tls),
        });
        socket.on('open', () => {
          watchPeer(socket);
          if (options.rosTopic)
            socket.send(JSON.stringify({ op: 'subscribe', topic: options.rosTopic, type: ROS_TYPE }));
          onOpen();
        });
        const hold = holdBack(socket);
        socket.on('message', (data: Buffer) =>
          hold(intake.read(decoder, decoder.messageInSlices(data)), data.length),
        );
        socket.on('unexpected-response', (_request, { statusCode }) =>
          subscriber.error(refusal(name, statusCode)),
        );
        socket.on('error', (error) => subscriber.error(explainTls(name, error)));
        socket.on('close', (code, reason) => {
          const why = reason.length > 0 ? `, ${quote(reason.toString())}` : '';
          subscriber.error(new Error(`it closed the connection with code ${code}${why}`));
        });
        return () => socket.terminate();
      });
    return reconnecting(name, connect, options);
  });
}

function refusal(name: string, status: number | undefined): Error {
  if (status !== 401 && status !== 403) return new Error(`it answered with HTTP status ${status}`);
  return new KinecastError(
    'login-refused',
    `${name} refused the login; put the right credentials in the address.`,
  );
}
