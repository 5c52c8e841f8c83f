import { median, roundTo } from '../../helpers/numeric.js';
import type { GaitReport, StrikeScore } from './offer.js';
import {
  addTiming,
  emptyTiming,
  errorOfNearest,
  NOTICE_SECONDS,
  ratioOf,
  repeatLastStride,
  timingScore,
} from './timing.js';

type Report = GaitReport & { t: number };

/** Holds a stream's `gait` messages against heel strikes whose times are known from elsewhere. */
export class ReferenceScorer {
  private readonly strikes: readonly number[];
  private readonly footfalls: number[] = [];
  private readonly judged: number[] = [];
  private readonly errors: number[] = [];
  private readonly timing = emptyTiming();
  private readonly lastStride = emptyTiming();
  private inside = 0;
  private nextStrike = 0;
  private previous: Report | undefined;

  constructor(strikes: readonly number[]) {
    this.strikes = strikes.toSorted((a, b) => a - b);
  }

  push(report: Report): void {
    const { strikes, previous } = this;
    for (; strikes[this.nextStrike] - NOTICE_SECONDS < report.t; this.nextStrike++) {
      // A strike before the first message, or in a gap, had no announcement to judge.
      if (previous && strikes[this.nextStrike] - previous.t < 3 * NOTICE_SECONDS)
        this.judge(strikes[this.nextStrike], previous);
    }
    this.footfalls.push(...report.footfalls);
    this.previous = report;
  }

  result(): StrikeScore {
    const { timing, errors } = this;
    const hindsight = emptyTiming();
    let from = 0;
    for (const strike of this.judged) {
      while (this.footfalls[from] < strike - 1) from++;
      addTiming(hindsight, this.footfalls.slice(from, from + 10), strike);
    }
    return {
      scored: timing.footfalls,
      outside: this.strikes.length - timing.footfalls,
      ...timingScore(timing),
      offset: errors.length > 0 ? roundTo(median(errors), 1e4) : null,
      coverage: ratioOf(this.inside, timing.announced),
      lastStride: timingScore(this.lastStride),
      hindsight: timingScore(hindsight),
    };
  }

  private judge(strike: number, { t, next, cadence }: Report): void {
    const times = next.map((footfall) => footfall.t);
    const error = errorOfNearest(times, strike);
    this.judged.push(strike);
    addTiming(this.timing, times, strike);
    addTiming(
      this.lastStride,
      cadence === null ? [] : repeatLastStride(this.footfalls, this.footfallsPerStride(cadence), t + 1),
      strike,
    );
    if (error === undefined) return;
    this.errors.push(error);
    this.inside += Number(next.some(({ lower, upper }) => lower <= strike && strike <= upper));
  }

  /** A sensor on a foot gives a footfall for every second step. */
  private footfallsPerStride(cadence: number): number {
    const [before, last] = this.footfalls.slice(-2);
    return ((last - before) * cadence) / 60 > 1.5 ? 1 : 2;
  }
}
