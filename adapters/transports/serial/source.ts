import { isAscii } from 'node:buffer';
import { Observable } from 'rxjs';
import { SerialPort } from 'serialport';
import { KinecastError, messageOf } from '../../../src/messages/errors.js';
import type { Batch } from '../../../src/signal/reading.js';
import { holdBack } from '../backlog.js';
import { type IntakeOptions, withIntake } from '../intake.js';
import { type NoticeOptions, reconnecting } from '../live.js';
import { NodeDecoder } from '../node-decoder.js';
import { Watchdog } from '../watchdog.js';

export interface SerialOptions extends NoticeOptions, IntakeOptions {
  /** Such as `/dev/ttyUSB0` or `COM3`. */
  path: string;
  /** Names the stream, unless the lines name their devices. Default: the path. */
  stream?: string;
  /** Default 115200. */
  baudRate?: number;
  /** Waits for a port that cannot be opened at first, which is otherwise an error. */
  wait?: boolean;
}

/** A port can vanish without any event, so one that is silent for this many seconds is opened anew. */
const SILENCE_SECONDS = 5;
const LONGEST_SILENCE_SECONDS = 80;
/** Bytes that come this soon after opening are from a line that was already under way. */
const MID_LINE_MS = 50;

/** Reads a serial port, and opens it again whenever it is lost. */
export function fromSerial(options: SerialOptions): Observable<Batch> {
  const { path, baudRate = 115_200 } = options;
  return withIntake(options, (intake) => {
    const advice = `the port is read at ${baudRate} baud; give the board's rate, as in serial:${path}?baud=9600`;
    const decoder = new NodeDecoder(
      { origin: options.stream ?? path, address: path, advice, isInOrder: true },
      options,
    );
    let patience = SILENCE_SECONDS;
    const connect = (onOpen: () => void): Observable<Batch> =>
      new Observable<Batch>((subscriber) => {
        const port = new SerialPort({ path, baudRate });
        const giveUp = (): void => {
          const error = new Error(`it was silent for ${patience} s`);
          // Opening resets many boards, so one that is slow to start gets longer each time.
          patience = Math.min(2 * patience, LONGEST_SILENCE_SECONDS);
          subscriber.error(error);
        };
        const silence = new Watchdog(patience, giveUp, options.scheduler);
        let hasOpened = false;
        let trim = (bytes: Buffer): Buffer => bytes;
        port.on('open', () => {
          if (subscriber.closed) return port.close(() => {});
          trim = cutLineTrimmer(options.scheduler ?? performance);
          hasOpened = true;
          silence.renew();
          return onOpen();
        });
        const hold = holdBack(port);
        const onBatch = ({ values }: Batch): void => {
          // A banner is no sign that the board has finished starting.
          if (values.length > 0) silence.patience = patience = SILENCE_SECONDS;
        };
        port.on('data', (bytes: Buffer) => {
          silence.renew();
          hold(intake.read(decoder, decoder.chunkInSlices(trim(bytes)), { onBatch }), bytes.length);
        });
        port.on('error', (error) => subscriber.error(hasOpened ? error : cannotOpen(path, error)));
        port.on('close', () => subscriber.error(new Error('it was unplugged')));
        return () => {
          silence.stop();
          decoder.disconnect();
          if (port.isOpen) port.close(() => {});
        };
      });
    return reconnecting(path, connect, options, options.wait);
  });
}

/** Drops a first line that was cut: it can look whole, as `-0.25,…` does without its sign. */
function cutLineTrimmer(clock: { now(): number }): (bytes: Buffer) => Buffer {
  const openedAt = clock.now();
  let isCut: boolean | undefined;
  return (bytes) => {
    // Binary frames have no lines, and find their own start.
    isCut ??= clock.now() - openedAt < MID_LINE_MS && isAscii(bytes);
    if (!isCut) return bytes;
    const lineEnd = bytes.findIndex((byte) => byte === 0x0a || byte === 0x0d);
    isCut = lineEnd < 0;
    return bytes.subarray(isCut ? bytes.length : lineEnd);
  };
}

function cannotOpen(path: string, error: unknown): KinecastError {
  const said = messageOf(error).replace(/^Error:? /, '');
  const explain = (): string => {
    if (/no such file|not found/i.test(said))
      return 'there is no such port; plug the board in and see "kinecast ports"';
    if (/permission denied/i.test(said)) return 'permission is denied; on Linux, join the dialout group';
    if (/lock|busy|access denied/i.test(said)) return 'another program has it; close any serial monitor';
    return `the system says "${said}"; see "kinecast ports" for the ports there are`;
  };
  return new KinecastError('cannot-open-port', `Cannot open ${path}, as ${explain()}.`);
}
