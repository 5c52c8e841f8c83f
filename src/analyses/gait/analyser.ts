import { clamp, roundTo } from '../../helpers/numeric.js';
import { anything, list, number, ofShape, record } from '../../state/shape.js';
import type { Analyser, AnalysisContext } from '../analysis.js';
import { Announcements } from './announcements.js';
import { Intervals } from './intervals.js';
import type { ExpectedFootfall, GaitOffer, GaitReport, GaitStatus } from './offer.js';
import { Thinning } from './thinning.js';
import { repeatLastStride, SAME_FOOTFALL_SECONDS } from './timing.js';
import { StrikeTracker } from './tracker.js';

interface Saved {
  newest: number;
  unsent: number[];
  thinning: unknown;
  tracker: unknown;
  intervals: unknown;
  announcements: unknown;
}

const SAVED = record<Saved>({
  newest: number,
  unsent: list(number),
  thinning: anything,
  tracker: anything,
  intervals: anything,
  announcements: anything,
});

/** It looks as far ahead as the horizon, but far enough to score itself, and no further than a phase holds. */
const REACH_SECONDS = [1, 4] as const;
const MILLISECONDS = 1000;

export class GaitAnalyser implements Analyser<GaitOffer> {
  private readonly thinning: Thinning;
  private readonly tracker: StrikeTracker;
  private readonly intervals: Intervals;
  private readonly announcements: Announcements;
  /** The stream time of the tracker's newest sample. */
  private newest = 0;
  private unsent: number[] = [];

  constructor(private readonly context: AnalysisContext<GaitOffer>) {
    this.thinning = new Thinning(context.rate);
    this.tracker = new StrikeTracker(this.thinning.rate);
    this.intervals = new Intervals(context.level, context.hop / context.rate);
    this.announcements = new Announcements(this.intervals);
  }

  observe(t: number): void {
    const sample = this.thinning.observe(this.context.history);
    if (!sample) return;
    this.newest = t - this.thinning.delay;
    const strikes = this.tracker.observe(sample);
    if (!strikes) return;
    for (const footfall of strikes.map((strike) => this.timeOf(strike))) {
      this.unsent.push(footfall);
      this.announcements.confirm(footfall);
    }
  }

  interrupt(): void {
    this.thinning.interrupt();
    this.tracker.interrupt();
    this.announcements.interrupt();
  }

  endPrimer(): void {
    this.unsent = [];
    this.tracker.endPrimer();
    this.announcements.forgetScores();
  }

  report(t: number): GaitReport {
    const horizon = this.context.horizon / this.context.rate;
    const summary = this.summary();
    this.announcements.expire(t);
    const expected = summary.state === 'walking' ? this.announce(t, clamp(horizon, ...REACH_SECONDS)) : [];
    const next = expected.filter((footfall) => footfall.t <= t + horizon);
    return { type: 'gait', ...summary, footfalls: this.unsent.splice(0), next };
  }

  status(): { gait: GaitStatus } {
    const placement = this.tracker.steps > 0 ? this.tracker.placement.name : null;
    return { gait: { ...this.summary(), placement, ...this.announcements.scores() } };
  }

  save(): Saved {
    return {
      newest: this.newest,
      unsent: [...this.unsent],
      thinning: this.thinning.save(),
      tracker: this.tracker.save(),
      intervals: this.intervals.save(),
      announcements: this.announcements.save(),
    };
  }

  restore(state: unknown): void {
    const saved = ofShape(SAVED, state);
    for (const part of ['thinning', 'tracker', 'intervals', 'announcements'] as const)
      this[part].restore(saved[part]);
    [this.newest, this.unsent] = [saved.newest, [...saved.unsent]];
  }

  private summary(): Pick<GaitReport, 'state' | 'steps' | 'cadence'> {
    const { steps, period, placement } = this.tracker;
    if (period === undefined) return { state: 'still', steps, cadence: null };
    const stride = (period * placement.strikesPerStride) / this.thinning.rate;
    return { state: 'walking', steps, cadence: roundTo((2 * 60) / stride, 10) };
  }

  private announce(now: number, reach: number): ExpectedFootfall[] {
    const { tracker, thinning } = this;
    const expected: ExpectedFootfall[] = [];
    for (const { at, spread } of tracker.expect(reach * thinning.rate)) {
      const t = this.timeOf(at);
      const earliest = expected.length > 0 ? expected[expected.length - 1].t + SAME_FOOTFALL_SECONDS : now;
      if (t < earliest + 0.5 / MILLISECONDS) continue;
      const width = this.intervals.width(t - now, spread / thinning.rate);
      expected.push({ t, lower: roundTo(t - width, MILLISECONDS), upper: roundTo(t + width, MILLISECONDS) });
    }
    const until = now + reach;
    const past = tracker.strikes.slice(-3).map((strike) => this.timeOf(strike));
    const repeats = repeatLastStride(past, tracker.placement.strikesPerStride, until);
    this.announcements.add({ t: now, until, open: expected.map((footfall) => ({ ...footfall })), repeats });
    return expected;
  }

  private timeOf(sample: number): number {
    return roundTo(this.newest + (sample - this.tracker.now) / this.thinning.rate, MILLISECONDS);
  }
}
