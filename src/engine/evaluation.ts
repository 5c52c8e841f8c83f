import type { AnalysisStatus } from '../analyses/index.js';
import type { LoggedStatus } from '../analyses/status-log.js';
import type { Notice } from '../messages/errors.js';
import type { EventMessage } from '../messages/index.js';
import type { Examples } from '../scoring/examples.js';
import type { LeadError } from '../scoring/lead-errors.js';
import type { Metrics, Totals } from '../scoring/metrics.js';

export const MOST_EVENTS = 10_000;

export interface ModelEvaluation extends Metrics {
  /** Microseconds of CPU per sample for this model alone, with its members, bands and scoring. */
  cpu: number | null;
  /** For each of the option `leads`, if that is given. */
  leads?: LeadError[];
  totals: Totals;
  examples: Examples;
}

export interface Evaluation {
  stream: string;
  /** Of signal, without its gaps, and between two samples. */
  seconds: number;
  dt: number;
  /** Its stamps are dates that name no zone. */
  hasNoZone?: boolean;
  /** A model that had no forecast scored is absent. */
  models: Record<string, ModelEvaluation>;
  warnings: Notice[];
  /** What the analyses say at the end, as in `status`. */
  analyses: AnalysisStatus;
  /** Where an analysis has a limit, as the alarm does: the statuses that it judged, thinned to a few hundred. */
  statuses?: LoggedStatus[];
  /** The first 10,000 that are no warnings, such as gaps and surprises. */
  events: EventMessage[];
}
