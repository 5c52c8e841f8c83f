export type { Duration } from '../src/duration.js';
export { KinecastError, type Notice } from '../src/errors.js';
export type {
  DetailMessage,
  EventMessage,
  ForecastMessage,
  Message,
  MessageType,
  Normalized,
  SampleBlock,
  SamplesMessage,
  StatusMessage,
} from '../src/messages.js';
export type { Forecast, Forecaster, Model, ModelContext } from '../src/models/forecaster.js';
export type { NormalizeOptions } from '../src/signal/normalize-options.js';
export type { Batch, Reading } from '../src/signal/reading.js';
export type { ForecastOptions } from '../src/engine/forecast-options.js';
export type { Evaluation, ModelEvaluation } from '../src/engine/stream-evaluator.js';
export { type EvaluateOptions, evaluate } from './evaluate.js';
export { forecast } from './forecast.js';
export type { Memory } from './memory.js';
export { normalize } from './normalize.js';
export { type PerStreamOptions, perStream } from './per-stream.js';
