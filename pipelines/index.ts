export type { ExpectedFootfall, GaitStatus } from '../src/analyses/gait/offer.js';
export { type ForecastPoint, forecastAt } from '../src/forecast-at.js';
export type { Duration } from '../src/duration.js';
export type { ErrorCode, NoticeCode, WarningCode } from '../src/codes.js';
export type { Notice } from '../src/errors.js';
export type {
  DetailMessage,
  EventMessage,
  ForecastMessage,
  GaitMessage,
  Message,
  MessageType,
  Normalized,
  SampleBlock,
  SamplesMessage,
  StatusMessage,
} from '../src/messages.js';
export type { Forecast, Forecaster, Model, ModelContext } from '../src/models/forecaster.js';
export type { NormalizeOptions } from '../src/signal/normalize-options.js';
export type { Reading } from '../src/signal/reading.js';
export type { EvaluateOptions } from '../src/engine/stream-evaluator.js';
export type { ForecastOptions } from '../src/engine/forecast-options.js';
export type { Evaluation, GaitEvaluation, ModelEvaluation } from '../src/scoring/evaluation.js';
export { beforeFootfall, type Cue } from './before-footfall.js';
export { type EvaluateGaitOptions, evaluateGait } from './evaluate-gait.js';
export { evaluate } from './evaluate.js';
export { forecast } from './forecast.js';
export type { Memory } from '../src/engine/memory.js';
export { type Batch, KinecastError } from './own-codes.js';
export { live } from './live.js';
export type { LiveOptions } from './live-options.js';
export { normalize } from './normalize.js';
export { type PerStreamOptions, perStream } from './per-stream.js';
export type { Sink } from './sink.js';
