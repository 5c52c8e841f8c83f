export type {
  ExpectedFootfall,
  GaitEvaluation,
  GaitMessage,
  GaitStatus,
} from '../../src/analyses/gait/offer.js';
export { beforeFootfall, type Cue } from './before-footfall.js';
export { type EvaluateGaitOptions, evaluateGait } from './evaluate-gait.js';
