import { clamp, roundTo } from '../../helpers/numeric.js';
import { anything, list, number, ofShape, record } from '../../state/shape.js';
import type { Analyser, AnalysisContext } from '../analysis.js';
import { activityOf } from './activity.js';
import { Announcements } from './announcements.js';
import { Bouts, cadenceOf } from './bouts.js';
import { Intervals, isUseful } from './intervals.js';
import type { ExpectedFootfall, GaitOffer, GaitReport, GaitStatus, GaitSummary } from './offer.js';
import { Thinning } from './thinning.js';
import { repeatLastStride, SAME_FOOTFALL_SECONDS } from './timing.js';
import { StrikeTracker } from './tracker.js';
import { fromVersion1 } from './version-1.js';

interface Saved {
  newest: number;
  unsent: number[];
  thinning: unknown;
  tracker: unknown;
  intervals: unknown;
  announcements: unknown;
  bouts: unknown;
}

const SAVED = record<Saved>({
  newest: number,
  unsent: list(number),
  thinning: anything,
  tracker: anything,
  intervals: anything,
  announcements: anything,
  bouts: anything,
});

/** It looks as far ahead as the horizon, but far enough to score itself, and no further than a phase holds. */
const REACH_SECONDS = [1, 4] as const;
const MILLISECONDS = 1000;

export class GaitAnalyser implements Analyser<GaitOffer> {
  readonly stateVersion = 2;
  private readonly thinning: Thinning;
  private readonly tracker: StrikeTracker;
  private readonly intervals: Intervals;
  private readonly announcements: Announcements;
  private readonly bouts: Bouts;
  /** The stream time of the tracker's newest sample. */
  private newest = 0;
  private unsent: number[] = [];

  constructor(private readonly context: AnalysisContext<GaitOffer>) {
    this.thinning = new Thinning(context.rate);
    this.tracker = new StrikeTracker(this.thinning.rate);
    this.intervals = new Intervals(context.level, context.hop / context.rate);
    this.announcements = new Announcements(this.intervals);
    this.bouts = new Bouts((bout) => context.announce(bout));
  }

  observe(t: number): void {
    const sample = this.thinning.observe(this.context.history);
    if (!sample) return;
    this.newest = t - this.thinning.delay;
    for (const strike of this.tracker.observe(sample) ?? []) this.confirm(this.timeOf(strike));
    this.bouts.expire(t);
  }

  interrupt(): void {
    this.thinning.interrupt();
    this.tracker.interrupt();
    this.announcements.interrupt();
    this.bouts.close();
  }

  beforeLastSave(): void {
    this.bouts.close();
  }

  end(): void {
    this.bouts.close();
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
    const next = expected.filter((footfall) => footfall.t <= t + horizon && isUseful(footfall));
    return { type: 'gait', ...summary, footfalls: this.unsent.splice(0), next };
  }

  status(): { gait: GaitStatus } {
    const seen = this.perStride === 2 ? 'body' : 'foot';
    const placement = this.tracker.steps > 0 ? seen : null;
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
      bouts: this.bouts.save(),
    };
  }

  restore(state: unknown, version?: number): void {
    const saved = ofShape(SAVED, version === 1 ? fromVersion1(state, this.save()) : state);
    for (const part of ['thinning', 'tracker', 'intervals', 'announcements', 'bouts'] as const)
      this[part].restore(saved[part]);
    [this.newest, this.unsent] = [saved.newest, [...saved.unsent]];
  }

  /** How many footfalls the sensor feels in a stride. */
  private get perStride(): number {
    return this.tracker.leader.placement.strikesPerStride;
  }

  private confirm(footfall: number): void {
    this.unsent.push(footfall);
    this.announcements.confirm(footfall);
    this.bouts.add(footfall, this.perStride, (this.tracker.leader.pace?.period ?? 0) / this.thinning.rate);
  }

  private summary(): GaitSummary {
    const { steps, pace } = this.tracker;
    if (!pace) return { state: 'still', activity: null, steps, cadence: null };
    const cadence = cadenceOf((pace.period * this.perStride) / this.thinning.rate);
    return {
      state: 'walking',
      activity: activityOf(cadence, pace.spread),
      steps,
      cadence,
    };
  }

  private announce(now: number, reach: number): ExpectedFootfall[] {
    const { tracker, thinning } = this;
    const expected: ExpectedFootfall[] = [];
    const { steadySteps } = tracker;
    let width = 0;
    for (const { at, spread } of tracker.expect(reach * thinning.rate)) {
      const t = this.timeOf(at);
      const earliest = expected.length > 0 ? expected[expected.length - 1].t + SAME_FOOTFALL_SECONDS : now;
      if (t < earliest + 0.5 / MILLISECONDS) continue;
      // No footfall is surer than the one before it.
      width = Math.max(width, this.intervals.width(t - now, spread / thinning.rate, steadySteps));
      expected.push({ t, lower: roundTo(t - width, MILLISECONDS), upper: roundTo(t + width, MILLISECONDS) });
    }
    const until = now + reach;
    const past = tracker.leader.strikes.slice(-3).map((strike) => this.timeOf(strike));
    const repeats = repeatLastStride(past, this.perStride, until);
    this.announcements.add({ t: now, until, open: expected.map((footfall) => ({ ...footfall })), repeats });
    return expected;
  }

  private timeOf(sample: number): number {
    return roundTo(this.newest + (sample - this.tracker.now) / this.thinning.rate, MILLISECONDS);
  }
}
