import {
  catchError,
  EMPTY,
  identity,
  merge,
  NEVER,
  type Observable,
  type OperatorFunction,
  pipe,
  takeUntil,
} from 'rxjs';
import { checkedEmit, resolveForecastOptions } from '../src/engine/forecast-options.js';
import { limitsIn } from '../src/engine/limits.js';
import { exempting } from '../src/engine/memory.js';
import { Remnants } from '../src/engine/remnants.js';
import { type Message, MESSAGE_TYPES, type MessageType, type Normalized } from '../src/messages/index.js';
import { primerOf } from '../src/signal/primer.js';
import { alongWith } from './along-with.js';
import { forecast } from './forecast.js';
import type { InputOptions, LiveOptions } from './live-options.js';
import { normalize } from './normalize.js';
import { perStream } from './per-stream.js';
import { takes, writeTo } from './sink.js';

/**
 * The graph that `kinecast run` runs, from sources to sinks. It emits every message that a sink takes, or with no
 * sinks the types that `forecast.emit` names.
 *
 * ```ts
 * live({ sources: [fromMqtt('mqtt://localhost/imu/#')], sinks: [stdoutSink()] }).subscribe();
 * ```
 */
export function live(options: LiveOptions): Observable<Message> {
  const { sinks = [], host = forecast, isOneOff } = options;
  const { maxStreams } = limitsIn(options.limits ?? {});
  const modelling = { ...options.forecast, prime: primerOf(options.prime ?? options.forecast?.prime) };
  const unfiltered = options.memory ?? Remnants.for(resolveForecastOptions(modelling), maxStreams);
  const memory = unfiltered && isOneOff ? exempting(unfiltered, isOneOff) : unfiltered;
  const emit = checkedEmit(options.forecast?.emit);
  const isTaken = (type: MessageType, stream: string): boolean =>
    sinks.length === 0 ? emit.includes(type) : sinks.some((sink) => takes(sink, emit, type, stream));
  const isWanted = (type: MessageType, stream: string): boolean =>
    isTaken(type, stream) && (options.forecast?.isWanted?.(type, stream) ?? true);
  const forecasting = host({ ...modelling, emit: MESSAGE_TYPES, isWanted, memory });
  const commands = merge(...sinks.map((sink) => sink.commands ?? EMPTY));
  return eachStream({ ...options, memory, commands }, forecasting).pipe(writeTo(sinks, emit));
}

/** Merges the sources, splits them into streams, normalises each, and gives each its own copy of `then`. */
export function eachStream<Result>(
  options: InputOptions,
  then: OperatorFunction<Normalized, Result>,
): Observable<Result> {
  const { sources, until = NEVER, limits, memory, scheduler, watch = identity, onSourceError } = options;
  const failAlone = (error: unknown): Observable<never> => {
    if (!onSourceError) throw error;
    onSourceError(error);
    return EMPTY;
  };
  const stream = pipe(normalize({ ...options.normalize, memory, scheduler }), watch, then);
  return merge(...sources.map((source) => source.pipe(catchError(failAlone)))).pipe(
    alongWith(options.commands ?? EMPTY),
    takeUntil(until),
    perStream(stream, { scheduler, ...limits }),
  );
}
