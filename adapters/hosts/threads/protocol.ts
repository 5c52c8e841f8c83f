import type { EvaluateOptions } from '../../../pipelines/index.js';
import type { MessageType, Normalized } from '../../../src/messages.js';

/** What a thread does with one stream. The options are plain data, so its models are built-in ones. */
export interface Job {
  operator: 'forecast' | 'evaluate';
  options: EvaluateOptions;
}

export type Step =
  | { type: 'item'; item: Normalized; wanted: readonly MessageType[]; isOverloaded: boolean }
  | { type: 'save' }
  | { type: 'end' };

export type Command = { lane: number } & (
  | Step
  | { type: 'open'; job: Job; saved: unknown }
  | { type: 'close' }
);

/** Each step gets one reply, in order. */
export interface Reply {
  lane: number;
  results: unknown[];
  saved?: unknown;
  failure?: string;
}
