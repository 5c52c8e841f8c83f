import type { OperatorFunction } from 'rxjs';
import {
  type EvaluateOptions,
  resolveEvaluateOptions,
  StreamEvaluator,
} from '../src/engine/stream-evaluator.js';
import type { Normalized } from '../src/messages/index.js';
import type { Evaluation } from '../src/engine/evaluation.js';
import { normalizedStage } from './normalized-stage.js';

/**
 * The retrospective forecast: runs one normalised stream through the same models, bands and scoring as
 * `forecast`, and emits their figures when it ends.
 *
 * ```ts
 * fromFile('walk.csv').pipe(normalize(), evaluate({ models: ['ensemble', 'ar'] }))
 * ```
 *
 * @throws KinecastError at once, if an option is wrong.
 */
export function evaluate(options: EvaluateOptions = {}): OperatorFunction<Normalized, Evaluation> {
  const settings = resolveEvaluateOptions(options);
  return normalizedStage((format, emit) => new StreamEvaluator(format, settings, emit));
}
