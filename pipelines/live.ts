import {
  catchError,
  defer,
  EMPTY,
  finalize,
  identity,
  merge,
  NEVER,
  type Observable,
  type OperatorFunction,
  pipe,
  takeUntil,
  tap,
} from 'rxjs';
import { checkedEmit, resolveForecastOptions } from '../src/engine/forecast-options.js';
import { limitsIn } from '../src/engine/limits.js';
import { exempting } from '../src/engine/memory.js';
import { Remnants } from '../src/engine/remnants.js';
import { type Message, MESSAGE_TYPES, type MessageType, type Normalized } from '../src/messages/index.js';
import { primerOf } from '../src/signal/primer.js';
import { alongWith } from './along-with.js';
import { forecast } from './forecast.js';
import { InputScheduler } from './input-scheduler.js';
import type { InputOptions, LiveOptions } from './live-options.js';
import { normalize } from './normalize.js';
import { OverloadWatch } from './overload-watch.js';
import { perStreamUnless } from './per-stream.js';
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
  const settings = resolveForecastOptions(modelling);
  const unfiltered = options.memory ?? Remnants.for(settings, maxStreams);
  const memory = unfiltered && isOneOff ? exempting(unfiltered, isOneOff) : unfiltered;
  const emit = checkedEmit(options.forecast?.emit);
  const isTaken = (type: MessageType, stream: string, model?: string): boolean =>
    sinks.length === 0 ? emit.includes(type) : sinks.some((sink) => takes(sink, emit, type, stream, model));
  const isWanted = (type: MessageType, stream: string, model?: string): boolean =>
    isTaken(type, stream, model) && (options.forecast?.isWanted?.(type, stream, model) ?? true);
  const names = settings.models.map(({ name }) => name);
  // Saved state is a taker too, and so is whoever subscribes where there is no sink.
  const isUntaken = (name: string): boolean =>
    !options.memory &&
    sinks.length > 0 &&
    sinks.every((sink) => sink.modelsTaken?.(names).includes(name) === false);
  const idleModels = names.filter(isUntaken);
  const commands = merge(...sinks.map((sink) => sink.commands ?? EMPTY));
  const onNotice = options.onNotice ?? options.limits?.onNotice;
  const graph = (): Observable<Message> => {
    const input = new InputScheduler(options);
    // Whoever decides for themselves what is skipped gets no second opinion.
    const overload = modelling.shouldSkip
      ? undefined
      : new OverloadWatch(input, { ...options, onNotice }, options.scheduler);
    const forecasting = host({
      ...modelling,
      emit: MESSAGE_TYPES,
      isWanted,
      memory,
      shedding: overload,
      ...(idleModels.length > 0 && { idleModels }),
    });
    const limits = { onNotice, ...options.limits };
    return eachStream({ ...options, limits, memory, commands }, forecasting, input, overload).pipe(
      writeTo(sinks, emit),
      finalize(() => overload?.stop()),
    );
  };
  // The first graph is made at once, so that a wrong option is refused here. Each subscription needs its own.
  const unused = [graph()];
  return defer(() => unused.pop() ?? graph());
}

/**
 * Merges the sources, shares the time among their streams, normalises each, and gives each its own copy of `then`.
 * It serves one subscription.
 */
export function eachStream<Result>(
  options: InputOptions,
  then: OperatorFunction<Normalized, Result>,
  input: InputScheduler = new InputScheduler(options),
  overload?: OverloadWatch,
): Observable<Result> {
  const { sources, until = NEVER, limits, memory, scheduler, watch = identity, onSourceError } = options;
  const failAlone = (error: unknown): Observable<never> => {
    if (!onSourceError) throw error;
    onSourceError(error);
    return EMPTY;
  };
  const noteLag = tap((item: Normalized) => overload?.note(item));
  const stream = pipe(normalize({ ...options.normalize, memory, scheduler }), noteLag, watch, then);
  return merge(...sources.map((source) => source.pipe(catchError(failAlone)))).pipe(
    alongWith(options.commands ?? EMPTY),
    takeUntil(until),
    input.operator,
    perStreamUnless(() => overload?.refusesStreams ?? false, stream, { scheduler, ...limits }),
  );
}
