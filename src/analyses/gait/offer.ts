import type { Envelope } from '../../messages/samples.js';

/** A heel strike that is expected. The true one should lie between `lower` and `upper`. All are stream times. */
export interface ExpectedFootfall {
  t: number;
  lower: number;
  upper: number;
}

interface GaitSummary {
  /** `walking` is any gait, running too. */
  state: 'walking' | 'still';
  /** Of both feet so far. It never goes down. */
  steps: number;
  /** Steps a minute. */
  cadence: number | null;
}

export interface GaitReport extends GaitSummary {
  type: 'gait';
  /** The stream times of the heel strikes that were confirmed since the last message. */
  footfalls: number[];
  /** Those that are expected within the horizon, in order. */
  next: ExpectedFootfall[];
}

export type GaitMessage = Envelope & GaitReport;

/** How well footfalls were foreseen, each by the last announcement that came at least 0.3 s before it. */
export interface TimingScore {
  /** The mean distance of an announced time from the true one, in seconds. */
  timingError: number | null;
  /** The share of footfalls that were announced to within 50 ms. */
  onTime: number | null;
}

export interface GaitStatus extends GaitSummary, TimingScore {
  /** A sensor on a `foot` sees only that foot's strikes. One anywhere else on the `body` sees both. */
  placement: 'body' | 'foot' | null;
  /** Footfalls that have been held against their announcements. */
  scored: number;
  /** The share of all announced intervals that held their footfall. */
  coverage: number | null;
  /** The same for simply repeating the last stride. */
  lastStride: TimingScore;
}

/** The same against reference times. Its coverage is of the strikes that were announced at all. */
export interface StrikeScore extends TimingScore, Pick<GaitStatus, 'scored' | 'coverage' | 'lastStride'> {
  /** Reference times that lie outside the recording, or in a gap. */
  outside: number;
  /** By how many seconds the announcements are later than the reference, at the median. */
  offset: number | null;
  /** For the footfalls that were confirmed afterwards. */
  hindsight: TimingScore;
}

export interface GaitEvaluation {
  /** Undefined if the stream had no sample. */
  gait: GaitStatus | undefined;
  /** Undefined unless reference times were given. */
  strikes: StrikeScore | undefined;
}

export interface GaitOffer {
  options: object;
  settings: object;
  event: never;
  message: GaitReport;
  status: { gait: GaitStatus };
}
