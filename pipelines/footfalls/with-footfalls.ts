import { connect, forkJoin, map, type OperatorFunction } from 'rxjs';
import type { GaitEvaluation } from '../../src/analyses/gait/offer.js';
import type { Evaluation } from '../../src/engine/evaluation.js';
import type { Normalized } from '../../src/messages/index.js';
import { evaluateGait, type EvaluateGaitOptions } from './evaluate-gait.js';

/** Adds the footfalls' scores to an evaluation of models. They are found apart, so that no model is charged for them. */
export function withFootfalls(
  ofModels: OperatorFunction<Normalized, Evaluation>,
  options: EvaluateGaitOptions,
): OperatorFunction<Normalized, Evaluation & Omit<GaitEvaluation, 'gait'>> {
  const ofGait = evaluateGait(options);
  return connect((items) =>
    forkJoin([items.pipe(ofModels), items.pipe(ofGait)]).pipe(
      map(([models, { gait, ...rest }]) => ({ ...models, analyses: { ...models.analyses, gait }, ...rest })),
    ),
  );
}
