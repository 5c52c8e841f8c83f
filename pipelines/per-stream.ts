import { Observable, type OperatorFunction, Subject } from 'rxjs';
import type { Notice } from '../src/errors.js';
import { checked } from '../src/parameters.js';
import { streamOf } from '../src/signal/reading.js';
import { MAX_STREAMS } from '../src/stream/limits.js';
import { quote } from '../src/text.js';
import { SilenceWatch } from './silence.js';

export interface PerStreamOptions {
  /** Streams beyond this many are refused until others end. Default 1,000. */
  maxStreams?: number;
  /** Hears of refused streams. */
  onNotice?: (notice: Notice) => void;
}

/** A live stream that has been silent for this many seconds ends, which frees its memory. */
const RETIRE_SECONDS = 600;

interface Item {
  stream?: string;
  arrival?: number;
  last?: boolean;
}

interface Lane<In> {
  input: Subject<In>;
  watch?: SilenceWatch;
}

/**
 * Gives each stream of a source its own copy of an operator, and so its own history and models, and
 * merges what they emit. A stream ends with its source, or after ten minutes of silence.
 *
 * ```ts
 * fromMqtt('mqtt://localhost/imu/#').pipe(perStream(pipe(normalize(), forecast())))
 * ```
 */
export function perStream<In extends object, Out>(
  operator: OperatorFunction<In, Out>,
  options: PerStreamOptions = {},
): OperatorFunction<In, Out> {
  const maxStreams = checked('maxStreams', MAX_STREAMS, options.maxStreams);
  return (source) =>
    new Observable<Out>((subscriber) => {
      const lanes = new Map<string, Lane<In>>();
      let running = 0;
      let isFull = false;
      let finish: (() => void) | undefined;

      const open = (stream: string): Lane<In> | undefined => {
        const wasFull = isFull;
        isFull = lanes.size >= maxStreams;
        if (isFull) {
          if (!wasFull) options.onNotice?.(tooManyStreams(stream, maxStreams));
          return undefined;
        }
        const lane = { input: new Subject<In>() };
        lanes.set(stream, lane);
        running++;
        const output = lane.input.pipe(operator).subscribe({
          next: (item) => subscriber.next(item),
          error: (error: unknown) => subscriber.error(error),
          complete: () => {
            if (--running === 0) finish?.();
          },
        });
        subscriber.add(output);
        return lane;
      };
      const close = (stream: string): void => {
        const lane = lanes.get(stream);
        lanes.delete(stream);
        lane?.watch?.stop();
        lane?.input.complete();
      };
      const closeAll = (then: () => void): void => {
        finish = then;
        for (const stream of lanes.keys()) close(stream);
        if (running === 0) then();
      };
      const route = (item: In & Item): void => {
        const stream = streamOf(item);
        const lane = lanes.get(stream) ?? open(stream);
        if (!lane) return;
        if (item.arrival !== undefined) lane.watch ??= new SilenceWatch(RETIRE_SECONDS, () => close(stream));
        lane.watch?.heard();
        lane.input.next(item);
        if (item.last) close(stream);
      };

      subscriber.add(() => {
        for (const lane of lanes.values()) lane.watch?.stop();
      });
      return source.subscribe({
        next: (item) => subscriber.closed || route(item ?? {}),
        error: (error: unknown) => closeAll(() => subscriber.error(error)),
        complete: () => closeAll(() => subscriber.complete()),
      });
    });
}

function tooManyStreams(stream: string, maxStreams: number): Notice {
  return {
    code: 'too-many-streams',
    message: `The stream ${quote(stream)} and later new ones are refused, as ${maxStreams} are open; raise --max-streams.`,
  };
}
