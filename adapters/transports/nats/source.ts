import { jetstream } from '@nats-io/jetstream';
import { defer, filter, type Observable } from 'rxjs';
import type { Duration } from '../../../src/helpers/duration.js';
import { checked, duration } from '../../../src/helpers/parameters.js';
import { reportingOnce } from '../live.js';
import { parseNatsAddress } from './address.js';
import { commandIn, commandSubject, type StreamCommand } from './commands.js';
import { type ConnectionWork, type NatsOptions, overConnections } from './connection.js';
import type { FleetMark, FleetMessage } from './fleet-message.js';
import { Follower } from './follower.js';
import { OUTPUT_STREAM, outputFilter } from './names.js';
import { findFleet, type Fleet, requireStreams, streamInfo } from './fleet.js';

export interface FleetOptions extends NatsOptions {
  /** Only this stream's messages. Default: all. */
  stream?: string;
  /** Begins this long ago, as far as the fleet has kept its output. Default: now. */
  since?: Duration;
  /** Each is sent to the workers, while there is a connection. */
  commands?: Observable<StreamCommand>;
  /** Awaited after each message, so that a slow consumer can hold the source back. */
  ready?: () => Promise<unknown>;
}

const SINCE = duration('2m', ['0s', '1000h'], 'how long ago to begin');

/** Each partition's messages come in order, so a repeat is one that is no further than the furthest so far. */
function firstTimeOnly(): (message: FleetMessage) => boolean {
  const furthest = new Map<number, FleetMark>();
  return ({ fleet: mark }) => {
    const last = furthest.get(mark.partition);
    const isNew =
      !last || (mark.epoch - last.epoch || mark.sequence - last.sequence || mark.index - last.index) > 0;
    if (isNew) furthest.set(mark.partition, mark);
    return isNew;
  };
}

function parse(data: Uint8Array): FleetMessage | undefined {
  try {
    const message = JSON.parse(new TextDecoder().decode(data)) as Partial<FleetMessage>;
    return message.v === 1 && message.fleet && typeof message.stream === 'string'
      ? (message as FleetMessage)
      : undefined;
  } catch {
    return undefined;
  }
}

/** The place in the kept output just before a time, which the server works out for a consumer that starts there. */
async function sequenceBefore({ connection }: Fleet, time: Date): Promise<number> {
  const probe = await jetstream(connection).consumers.get(OUTPUT_STREAM, {
    opt_start_time: time.toISOString(),
  });
  const { delivered } = await probe.info(true);
  await probe.delete();
  return delivered.stream_seq;
}

/**
 * A fleet's messages, with repeats dropped. If the fleet keeps its output, none is missed while the
 * connection is down.
 */
export function fromFleet(address: string, options: FleetOptions = {}): Observable<FleetMessage> {
  const parsed = parseNatsAddress(address);
  const subjects = outputFilter(options.stream);
  const since = options.since === undefined ? 0 : checked('since', SINCE, options.since);
  return defer(() => {
    const start = new Date(Date.now() - 1000 * since);
    const report = reportingOnce(options);
    let place: { created: string; sequence: number } | undefined;
    const read: ConnectionWork<FleetMessage> = async (connection, { onOpen, emit, signal }) => {
      const fleet = await findFleet(connection);
      await requireStreams(fleet);
      const kept = await streamInfo(fleet, OUTPUT_STREAM);
      signal.throwIfAborted();
      const relaying = options.commands?.subscribe((command) => connection.publish(commandSubject(command)));
      signal.addEventListener('abort', () => relaying?.unsubscribe());
      const take = (subject: string, data: Uint8Array): void => {
        const message = parse(data);
        if (message) emit(message);
        else if (!commandIn(subject))
          report('not-from-fleet', `Messages under ${subjects} that no worker sent are ignored.`);
      };
      if (!kept) {
        if (since > 0) report('output-expired', 'This fleet keeps no output, so its messages begin now.');
        connection.subscribe(subjects, {
          callback: (error, { subject, data }) => (error ? undefined : take(subject, data)),
        });
        await connection.flush();
        onOpen();
        throw await connection.closed();
      }
      place ??= {
        created: kept.created,
        sequence: since > 0 ? await sequenceBefore(fleet, start) : kept.state.last_seq,
      };
      if (place.created !== kept.created) place = { created: kept.created, sequence: 0 };
      const onStuck = (): void =>
        report(
          'partition-stuck',
          "The fleet's output had stopped moving, as when a server of the cluster dies; it is opened anew, and nothing is lost.",
        );
      const following = { stream: OUTPUT_STREAM, after: place.sequence, signal, onOpen, onStuck };
      const follower = new Follower(
        fleet,
        options.stream === undefined ? following : { ...following, filter: subjects },
      );
      for await (const { subject, data, seq } of follower.entries()) {
        if (options.stream === undefined && seq > place.sequence + 1) {
          report(
            'output-expired',
            'Messages expired before they were read; read faster, or raise the limits of the stream kinecast-output.',
          );
        }
        place.sequence = seq;
        take(subject, data);
        await options.ready?.();
      }
      throw new Error('the connection was closed');
    };
    return overConnections(parsed, options, read).pipe(filter(firstTimeOnly()));
  });
}
