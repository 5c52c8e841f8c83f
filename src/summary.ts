// What a server remembers of a stream, as its routes `/timeline` and `/excerpt` give it. Times are stream times.
import type { Difference } from './analyses/condition/offer.js';
import type { Message } from './messages.js';

/** The most seconds that one excerpt may span. */
export const LONGEST_EXCERPT = 120;
/** So many streams that have ended are still known, to the server and to its dashboard. */
export const MOST_ENDED = 20;

type MarkBody =
  /** It begins when the score rose above 1, a little before the `unusual` event. Its `difference` is the largest. */
  | { kind: 'alarm'; difference?: Difference }
  /** It begins with the samples that caused a `surprise`. Its length and its `peak` in g are those of `settled`. */
  | { kind: 'incident'; peak?: number }
  | { kind: 'gap' | 'restart' };

/** Something that happened at `t`. Its `seconds` are null while it lasts. */
export type Mark = MarkBody & { t: number; seconds: number | null };

export function keyOfMark({ kind, t }: Mark): string {
  return `${kind} ${t}`;
}

export function isStandingAlarm({ kind, seconds }: Mark): boolean {
  return kind === 'alarm' && seconds === null;
}

/** Columns of one length. A value is null where there was none. */
export interface Trends {
  /** The seconds that each row sums up. */
  step: number;
  t: number[];
  /** The RMS without gravity, in g. */
  activity: (number | null)[];
  /** The lead model's `recentError`, in g. */
  error: (number | null)[];
  cadence: (number | null)[];
  /** The condition's highest score. */
  score: (number | null)[];
}

/** A stream's last hour. */
export interface Timeline extends Trends {
  marks: Mark[];
  /** Whether these are all the marks that the stream has had. */
  isWhole: boolean;
  /** By a cluster's number: the share of the time in which it was the present one. */
  clusterShares: Record<number, number>;
  /** Whether its samples came far quicker than they were measured, as those of a file at full speed do. */
  hasRaced: boolean;
  /** Whether they came by POST. */
  isPosted: boolean;
  /** While it is played from a recording that was sent to `/play`. */
  playing?: { recording: string; speed: number | 'max' };
}

/** What is still kept of some seconds. */
export interface Excerpt {
  /** Samples, a forecast of the lead model for each horizon, and at the stream's end each model's last forecast and detail. */
  messages: Message[];
  footfalls: number[];
}
