import { Observable, type OperatorFunction, Subject } from 'rxjs';
import type { Notice } from '../src/errors.js';
import { type Batch, streamOf } from '../src/signal/reading.js';
import { Allowance, withinAllowance } from '../src/engine/token-bucket.js';
import { limitsIn, tooManyStreams } from '../src/engine/limits.js';
import { SilenceWatch } from './silence.js';

export interface PerStreamOptions {
  /** Streams beyond this many are refused until others end. Default 1,000. */
  maxStreams?: number;
  /** Readings a second from one live stream, over 10 s. More are refused, and counted as bad. Default 50,000. */
  maxRate?: number;
  /** A live stream that is silent for this many seconds ends, which frees its memory. Default 600. */
  idle?: number;
  /** Hears of refused streams. */
  onNotice?: (notice: Notice) => void;
}

interface Lane<In> {
  input: Subject<In>;
  watch?: SilenceWatch;
  allowance: Allowance;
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
  const { maxStreams, maxRate, idle } = limitsIn(options);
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
        const lane = { input: new Subject<In>(), allowance: new Allowance(maxRate) };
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
      const route = (item: In & Partial<Batch>): void => {
        const stream = streamOf(item);
        const isOnlyAnEnd = item.last && item.values?.length === 0;
        const lane = lanes.get(stream) ?? (isOnlyAnEnd ? undefined : open(stream));
        if (!lane) {
          item.onRefused?.(tooManyStreams(stream, maxStreams));
          return;
        }
        if (item.arrival !== undefined) lane.watch ??= new SilenceWatch(idle, () => close(stream));
        lane.watch?.heard();
        lane.input.next(withinAllowance(item, lane.allowance, maxRate));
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
