import type { GaitStatus, StrikeScore } from '../analyses/gait/offer.js';
import type { AnalysisStatus } from '../analyses/table.js';
import type { Notice } from '../errors.js';
import type { EventMessage } from '../messages.js';
import type { Examples } from './examples.js';
import type { Metrics, Totals } from './metrics.js';

export interface ModelEvaluation extends Metrics {
  /** Microseconds of CPU per sample for this model alone, with its members, bands and scoring. */
  cpu: number | null;
  totals: Totals;
  examples: Examples;
}

export interface GaitEvaluation {
  /** Undefined if the stream had no sample. */
  gait: GaitStatus | undefined;
  /** Undefined unless reference times were given. */
  strikes: StrikeScore | undefined;
}

export interface Evaluation {
  stream: string;
  /** Of signal, without its gaps, and between two samples. */
  seconds: number;
  dt: number;
  /** A model that had no forecast scored is absent. */
  models: Record<string, ModelEvaluation>;
  warnings: Notice[];
  /** What the analyses say at the end, as in `status`. */
  analyses: AnalysisStatus;
  /** The first 10,000 that are no warnings, such as gaps and surprises. */
  events: EventMessage[];
}
