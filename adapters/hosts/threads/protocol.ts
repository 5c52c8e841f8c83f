import type { EvaluateOptions } from '../../../src/engine/stream-evaluator.js';
import type { MessageType, Normalized } from '../../../src/messages/index.js';
import type { StreamFormat } from '../../../src/messages/samples.js';
import type { Checkpoint } from '../../../src/state/checkpoint.js';

/** What a thread does with one stream. The options are plain data, so they name each model. */
export interface Job {
  operator: 'forecast' | 'evaluate';
  options: EvaluateOptions;
}

export type Step =
  | {
      type: 'item';
      item: Normalized;
      wanted: readonly MessageType[];
      skips?: boolean;
      pausedModels?: readonly string[];
    }
  | { type: 'save' }
  | { type: 'end' };

export interface Opening {
  type: 'open';
  job: Job;
  format: StreamFormat;
  saved: unknown;
  /** What a primer has taught, which the main thread works out once. */
  primed: Checkpoint | undefined;
}

/** `id` is that of a remote stream. */
export type Command = { id: number } & (Step | Opening | { type: 'close' });

/** Each step gets one reply, in order. */
export interface Reply {
  id: number;
  results: unknown[];
  saved?: unknown;
  failure?: string;
}

/** What a thread sends at once. `curves` holds those of the packed forecasts among the results. */
export interface Post {
  replies: Reply[];
  curves: Float64Array;
  /** The samples that the replies are for, and the seconds that they took. */
  work: { samples: number; seconds: number };
  /** Under overload, the seconds that each model has taken. */
  costs?: Map<string, number>;
}
