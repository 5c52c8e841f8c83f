import { list, natural, number, record } from '../../state/shape.js';
import { Stateful } from '../../state/stateful.js';
import { type Intervals, isUseful } from './intervals.js';
import type { ExpectedFootfall, GaitStatus, GaitSummary } from './offer.js';
import {
  addTiming,
  emptyTiming,
  NOTICE_SECONDS,
  ratioOf,
  SAME_FOOTFALL_SECONDS,
  TIMING_TALLY,
  type TimingTally,
  timingScore,
} from './timing.js';

/** What was expected at time `t`, up to `until`. */
export interface Announcement {
  t: number;
  until: number;
  /** Those whose footfall has not been confirmed yet. One that was too wide to be sent is not scored, but still teaches. */
  open: ExpectedFootfall[];
  /** What repeating the last stride would have given. */
  repeats: number[];
}

interface State {
  /** Oldest first. */
  recent: Announcement[];
  timing: TimingTally;
  lastStride: TimingTally;
  intervals: number;
  inside: number;
}

const EXPECTED = record<ExpectedFootfall>({ t: number, lower: number, upper: number });
const STATE = record<State>({
  recent: list(
    record<Announcement>({ t: number, until: number, open: list(EXPECTED), repeats: list(number) }),
  ),
  timing: TIMING_TALLY,
  lastStride: TIMING_TALLY,
  intervals: natural,
  inside: natural,
});

function unscored(): State {
  return { recent: [], timing: emptyTiming(), lastStride: emptyTiming(), intervals: 0, inside: 0 };
}

/** Seconds after which a footfall that has not been confirmed never will be. */
const LONGEST_WAIT = 2.5;
/** A footfall up to so many seconds late is a miss that the intervals learn from. A later one follows a stop. */
const LATEST = 0.3;

/** Keeps what was announced, and holds it against the footfalls that are later confirmed. */
export class Announcements extends Stateful<State> {
  constructor(private readonly intervals: Intervals) {
    super(unscored(), STATE);
  }

  add(announcement: Announcement): void {
    this.state.recent.push(announcement);
  }

  /** An interval whose footfall never came counts as a miss, though no width would have saved it. */
  expire(now: number): void {
    const { state } = this;
    while (state.recent.length > 0 && state.recent[0].until < now - LONGEST_WAIT)
      state.intervals += state.recent.shift()?.open.filter(isUseful).length ?? 0;
  }

  confirm(footfall: number): void {
    const { state } = this;
    const judged = state.recent.findLast(({ t }) => t <= footfall - NOTICE_SECONDS);
    if (judged && footfall < judged.until - SAME_FOOTFALL_SECONDS / 2) {
      addTiming(
        state.timing,
        judged.open.filter(isUseful).map(({ t }) => t),
        footfall,
      );
      addTiming(state.lastStride, judged.repeats, footfall);
    }
    for (const { t: announced, open } of state.recent) {
      const index = open.findIndex(
        ({ t }) => footfall - t >= -SAME_FOOTFALL_SECONDS && footfall - t <= LATEST,
      );
      if (index < 0) continue;
      const [expected] = open.splice(index, 1);
      const isInside = expected.lower <= footfall && footfall <= expected.upper;
      const error = Math.min(SAME_FOOTFALL_SECONDS, Math.abs(expected.t - footfall));
      this.intervals.learn(expected.t - announced, error, isInside);
      if (!isUseful(expected)) continue;
      state.intervals++;
      state.inside += Number(isInside);
    }
  }

  /** What reaches across a break has no truth. */
  interrupt(): void {
    this.state.recent = [];
  }

  forgetScores(): void {
    this.state = unscored();
  }

  scores(): Omit<GaitStatus, keyof GaitSummary | 'placement'> {
    const { timing, lastStride, intervals, inside } = this.state;
    return {
      scored: timing.footfalls,
      ...timingScore(timing),
      coverage: ratioOf(inside, intervals),
      lastStride: timingScore(lastStride),
    };
  }
}
