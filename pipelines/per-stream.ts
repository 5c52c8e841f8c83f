import { Observable, type OperatorFunction, Subject } from 'rxjs';
import { limitsIn } from '../src/engine/limits.js';
import { type KeyedStream, StreamTable } from '../src/engine/stream-table.js';
import type { Notice } from '../src/messages/errors.js';
import type { Batch } from '../src/signal/reading.js';
import { type ClockOptions, Ticker } from './ticker.js';

export interface PerStreamOptions extends ClockOptions {
  /** Streams beyond this many are refused until others end. Default 1,000. */
  maxStreams?: number;
  /** Readings a second from one live stream, over 10 s. More are refused, and counted as bad. Default 50,000. */
  maxRate?: number;
  /** A live stream that is silent for this many seconds ends, which frees its memory. Default 600. */
  idle?: number;
  /** Hears of refused streams. */
  onNotice?: (notice: Notice) => void;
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
  return perStreamUnless(() => false, operator, options);
}

/** As `perStream`, but it also refuses new live streams under overload. */
export function perStreamUnless<In extends object, Out>(
  isOverloaded: () => boolean,
  operator: OperatorFunction<In, Out>,
  options: PerStreamOptions,
): OperatorFunction<In, Out> {
  const limits = limitsIn(options);
  return (source) =>
    new Observable<Out>((subscriber) => {
      const table = new StreamTable<In, KeyedStream<In>>(limits, options.onNotice, isOverloaded);
      const ticker = new Ticker(table, options.scheduler);
      // An operator may go on after its input has ended, as one on another thread does.
      let running = 0;
      let finish: (() => void) | undefined;

      const open = (): KeyedStream<In> => {
        const input = new Subject<In>();
        running++;
        const output = input.pipe(operator).subscribe({
          next: (item) => subscriber.next(item),
          error: (error: unknown) => subscriber.error(error),
          complete: () => {
            if (--running === 0) finish?.();
          },
        });
        subscriber.add(output);
        return { push: (item) => input.next(item), end: () => input.complete() };
      };
      const route = (item: In & Partial<Batch>): void => {
        if (item.arrival !== undefined) ticker.start();
        table.push(item, ticker.now, open);
      };
      const endAll = (then: () => void): void => {
        finish = then;
        table.endAll();
        if (running === 0) then();
      };

      subscriber.add(() => ticker.stop());
      return source.subscribe({
        next: (item) => subscriber.closed || route(item ?? {}),
        error: (error: unknown) => endAll(() => subscriber.error(error)),
        complete: () => endAll(() => subscriber.complete()),
      });
    });
}
