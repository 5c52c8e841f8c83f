import type { Envelope } from '../../messages/samples.js';

/** A heel strike that is expected. The true one should lie between `lower` and `upper`. All are stream times. */
export interface ExpectedFootfall {
  t: number;
  lower: number;
  upper: number;
}

export type Activity = 'walk' | 'run';

/** A stretch of gait that has just ended. */
export interface BoutEvent {
  kind: 'bout';
  /** The stream time of its first footfall, and the seconds from that to its last. */
  start: number;
  seconds: number;
  /** Of both feet. */
  steps: number;
  /** Steps a minute. Null without a whole stride. */
  cadence: number | null;
  /** The coefficient of variation of the stride time. Null with fewer than three strides. */
  variability: number | null;
}

export interface GaitSummary {
  /** `walking` is any gait, running too. */
  state: 'walking' | 'still';
  /** Null while the state is `still`. */
  activity: Activity | null;
  /** Of both feet so far. It never goes down. */
  steps: number;
  /** Steps a minute. */
  cadence: number | null;
}

export interface GaitReport extends GaitSummary {
  type: 'gait';
  /** The stream times of the heel strikes that were confirmed since the last message. */
  footfalls: number[];
  /** Those that are expected within the horizon, in order, as far as their intervals are under 0.4 s. */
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
  /** A sensor on a `foot`, or on the shin above it, sees only that foot's strikes. One anywhere else on the `body` sees both. */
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
  bouts: BoutEvent[];
  /** Undefined unless reference times were given. */
  strikes: StrikeScore | undefined;
}

export interface GaitOffer {
  options: object;
  settings: object;
  event: BoutEvent;
  message: GaitReport;
  status: { gait: GaitStatus };
}
