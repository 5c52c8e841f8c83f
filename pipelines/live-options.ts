import type { MonoTypeOperatorFunction, Observable, ObservableInput, OperatorFunction } from 'rxjs';
import type { ForecastOptions } from '../src/engine/forecast-options.js';
import type { Memory } from '../src/engine/memory.js';
import type { Message, Normalized } from '../src/messages/index.js';
import type { NormalizeOptions } from '../src/signal/normalize-options.js';
import type { Batch, Reading } from '../src/signal/reading.js';
import type { SchedulingOptions } from './input-scheduler.js';
import type { OverloadOptions } from './overload-watch.js';
import type { PerStreamOptions } from './per-stream.js';
import type { Sink } from './sink.js';

export interface InputOptions extends SchedulingOptions {
  sources: readonly Observable<Reading | Batch<string>>[];
  /** Its first value stops the sources. Each stream then ends in good order. */
  until?: ObservableInput<unknown>;
  normalize?: NormalizeOptions;
  limits?: PerStreamOptions;
  memory?: Memory;
  /** They are taken for as long as any source lasts. */
  commands?: Observable<Batch>;
  /** Hears of a source that has failed, while the others go on. Without it, that error ends the graph. */
  onSourceError?: (error: unknown) => void;
  /** Applied to each stream's samples and events before the models see them. */
  watch?: MonoTypeOperatorFunction<Normalized>;
}

export interface LiveOptions
  extends Omit<InputOptions, 'commands'>,
    OverloadOptions,
    Pick<ForecastOptions, 'prime'> {
  forecast?: ForecastOptions;
  /** Names the streams that begin from nothing and leave nothing behind: no saved state, and no baseline. */
  isOneOff?: (stream: string) => boolean;
  /** Whoever opened them closes them. */
  sinks?: readonly Sink[];
  /** Does the work of `forecast`, on threads for example. */
  host?: (options: ForecastOptions & { memory?: Memory }) => OperatorFunction<Normalized, Message>;
}
