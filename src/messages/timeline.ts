// What a server remembers of a stream, as its routes `/timeline` and `/excerpt` give it. Times are stream times.
import type { Marked } from '../analyses/declarations.js';
import { type AnalysisMark, MARKS } from '../analyses/index.js';
import type { Message } from './index.js';

/** The most seconds that one excerpt may span. */
export const LONGEST_EXCERPT = 120;
/** So many streams that have ended are still known, to the server and to its dashboard. */
export const MOST_ENDED = 20;

export type Mark = Marked<AnalysisMark | { kind: 'gap' | 'restart' }>;

export function keyOfMark({ kind, t }: Mark): string {
  return `${kind} ${t}`;
}

export function isUrgent({ kind }: { kind: string }): boolean {
  return MARKS.some((marks) => marks.kind === kind && marks.isUrgent);
}

export function isStandingAlarm(mark: Mark): boolean {
  return isUrgent(mark) && mark.seconds === null;
}

/** Columns of one length. A value is null where there was none. Each trend that an analysis declares adds one. */
export interface Trends {
  /** The seconds that each row sums up. */
  step: number;
  t: number[];
  /** The RMS without gravity, in g. */
  activity: (number | null)[];
  /** The lead model's `recentError`, in g. */
  error: (number | null)[];
}

export function columnOf(trends: Trends, key: string): (number | null)[] {
  return Reflect.get(trends, key);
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
  /** Whole seconds on the wall's clock since its last samples came. */
  silentFor?: number;
  /** Whether it is of a recording that was sent to `/play`. */
  wasPlayed?: boolean;
  /** While that plays or is paused. `span` is the stream's first and last time, once they have been measured. */
  playing?: {
    recording: string;
    speed: number | 'max';
    isPaused?: boolean;
    span?: { from: number; to: number };
  };
}

/** What tells a harmless silence of a stream from a fault. */
export type Sending = { stream: string } & Pick<Timeline, 'isPosted' | 'playing'>;

/** What is still kept of some seconds, with a list for each of the `times` that analyses declare. */
export type Excerpt<Times extends string = never> = Record<Times, number[]> & {
  /** Samples, a forecast of the lead model for each horizon, and at the stream's end each model's last forecast and detail. */
  messages: Message[];
};
