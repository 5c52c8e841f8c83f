import { asyncScheduler, Observable, type OperatorFunction, type Subscription } from 'rxjs';
import { Decoder } from '../adapters/formats/decoder.js';
import { badSetting } from '../src/messages/errors.js';
import { type Batch, streamOf } from '../src/signal/reading.js';
import { type ClockOptions, secondsOn } from './ticker.js';

export type Chunk = string | ArrayBuffer | ArrayBufferView;

export interface DecodeOptions extends ClockOptions {
  /** Names the stream, unless the records name their devices. Default `default`. */
  stream?: string;
  /** As the flags of the same names. Default: detected. */
  format?: string;
  columns?: readonly string[];
  struct?: string;
  sync?: string;
  dateOrder?: string;
  /** Each chunk is a whole message, which needs no line break at its end. Default: chunks may be cut anywhere. */
  messages?: boolean;
  /** The chunks come from a sensor as it measures, so readings with no stamps are timed by their arrival. */
  live?: boolean;
}

/** After so long without a chunk, the rows that are held back to judge the columns by are handed over. */
const SILENCE_MS = 1000;
const ENCODER = new TextEncoder();

function bytesOf(chunk: Chunk): Uint8Array {
  if (typeof chunk === 'string') return ENCODER.encode(chunk);
  if (!ArrayBuffer.isView(chunk) && !(chunk instanceof ArrayBuffer))
    throw badSetting(
      'decode takes strings, ArrayBuffers and their views; give readings to normalize itself.',
    );
  // A copy, since its owner may fill it again while a part is held back.
  const view = ArrayBuffer.isView(chunk) ? chunk : new Uint8Array(chunk);
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength).slice();
}

/** Turns one sender's bytes or text into what `normalize` takes, in any format that the command detects. */
export function decode(options: DecodeOptions = {}): OperatorFunction<Chunk, Batch> {
  const { format, columns, struct, sync, dateOrder, messages, live, scheduler = asyncScheduler } = options;
  const open = (): Decoder =>
    new Decoder(
      { origin: streamOf(options), kind: live ? undefined : 'pipe' },
      { format, columns, struct, sync, dateOrder },
    );
  // A wrong option is refused here, and not at the first subscription.
  open();
  const now = secondsOn(options.scheduler);
  return (chunks) =>
    new Observable<Batch>((subscriber) => {
      const decoder = open();
      let silence: Subscription | undefined;
      let arrival: number | undefined;
      const send = (batches: Batch[]): void => {
        for (const batch of batches) subscriber.next(live ? { ...batch, arrival } : batch);
      };
      const read = (chunk: Chunk): void => {
        const bytes = bytesOf(chunk);
        arrival = now();
        silence?.unsubscribe();
        silence = scheduler.schedule(() => send(decoder.flush('silence')), SILENCE_MS);
        send(messages ? decoder.message(bytes) : decoder.chunk(bytes));
      };
      const fail = (error: unknown): void => {
        // What came before is still good, but for the line that was cut.
        send(decoder.flush('stop'));
        subscriber.error(error);
      };
      subscriber.add(() => silence?.unsubscribe());
      return chunks.subscribe({
        next(chunk): void {
          try {
            read(chunk);
          } catch (error) {
            fail(error);
          }
        },
        error: fail,
        complete(): void {
          send(decoder.end());
          subscriber.complete();
        },
      });
    });
}
