export { type ForecastPoint, forecastAt } from '../src/messages/forecast-at.js';
export type { BareForecast } from '../src/messages/lighten.js';
export type { Duration } from '../src/helpers/duration.js';
export type { ErrorCode, NoticeCode, WarningCode } from '../src/messages/codes.js';
export type { Notice } from '../src/messages/errors.js';
export type {
  DetailMessage,
  EventMessage,
  ForecastMessage,
  Message,
  MessageType,
  Normalized,
  StatusMessage,
} from '../src/messages/index.js';
export type { SampleBlock, SamplesMessage } from '../src/messages/samples.js';
export type { Forecast, Forecaster, Model, ModelContext } from '../src/models/forecaster.js';
export type { NormalizeOptions } from '../src/signal/normalize-options.js';
export type { Reading } from '../src/signal/reading.js';
export type { EvaluateOptions } from '../src/engine/stream-evaluator.js';
export type { ForecastOptions } from '../src/engine/forecast-options.js';
export type { Evaluation, ModelEvaluation } from '../src/engine/evaluation.js';
export {
  createPredictor,
  type PredictedValue,
  type Predictor,
  type PredictorStatus,
} from '../src/predictor/index.js';
export type { PredictorOptions } from '../src/predictor/options.js';
export * from './footfalls/index.js';
export { type Chunk, decode, type DecodeOptions } from './decode.js';
export { evaluate } from './evaluate.js';
export { forecast } from './forecast.js';
export type { Memory } from '../src/engine/memory.js';
export { type Batch, KinecastError } from './own-codes.js';
export { live } from './live.js';
export type { LiveOptions } from './live-options.js';
export { normalize } from './normalize.js';
export { type PerStreamOptions, perStream } from './per-stream.js';
export type { Sink } from './sink.js';
