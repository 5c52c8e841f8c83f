import { clamp } from '../../helpers/numeric.js';
import { widthForLevel } from '../../scoring/bands.js';
import { float64s, record } from '../../state/shape.js';
import { Stateful } from '../../state/stateful.js';
import type { ExpectedFootfall } from './offer.js';

interface State {
  /** For each range of leads: the usual error in seconds, and the logarithm of the conformal multiplier. */
  usualError: Float64Array;
  multiplier: Float64Array;
}

/** Where the ranges of leads end, in seconds. Each learns on its own. */
const LEADS = [0.25, 0.5, 0.75, 1, 2, Number.POSITIVE_INFINITY];
const FIRST_ERRORS = [0.014, 0.018, 0.021, 0.024, 0.03, 0.05];
const STATE = record<State>({ usualError: float64s(LEADS.length), multiplier: float64s(LEADS.length) });

const USUAL_SHARE = 1.25;
const SPREAD_SHARE = 1;
/** Seconds of doubt before a bout's first steady step, and the number of steady steps that halves it. */
const FIRST_DOUBT = 0.07;
const STEPS_TO_HALVE = 4;
/** For each footfall: how far the usual error follows its error, and how far a miss moves the multiplier's logarithm. */
const ERROR_RATE = 0.05;
const MISS_RATE = 0.15;
const LOG_LIMITS = [-1.5, 1.5] as const;
/** Times are sent to the millisecond. */
const LEAST_WIDTH = 0.002;
/** Seconds. An interval this long covers most of a step, and so says nothing. */
const USELESS_INTERVAL = 0.4;

function rangeOf(lead: number): number {
  return LEADS.findIndex((end) => lead <= end);
}

export function isUseful({ lower, upper }: ExpectedFootfall): boolean {
  return upper - lower < USELESS_INTERVAL - LEAST_WIDTH / 2;
}

/** Adaptive conformal intervals for footfalls: a guess at the error, times a factor that rises on a miss and sinks on a hit. */
export class Intervals extends Stateful<State> {
  /** A footfall is announced several times within a range of leads, and each counts as this share of it. */
  private readonly novelty: number;

  constructor(
    private readonly level: number,
    hopSeconds: number,
  ) {
    super({ usualError: Float64Array.from(FIRST_ERRORS), multiplier: new Float64Array(LEADS.length) }, STATE);
    this.novelty = Math.min(1, hopSeconds / LEADS[0]);
  }

  /**
   * How far the interval reaches to either side. `spread` is how far the neighbours disagree. A bout earns a narrow
   * interval by its `steadySteps`, the number of its latest steps that kept the pace.
   */
  width(lead: number, spread: number, steadySteps: number): number {
    const range = rangeOf(lead);
    const doubt = FIRST_DOUBT * 2 ** (-steadySteps / STEPS_TO_HALVE);
    const guess = USUAL_SHARE * this.state.usualError[range] + SPREAD_SHARE * spread + doubt;
    return LEAST_WIDTH + widthForLevel(this.level) * Math.exp(this.state.multiplier[range]) * guess;
  }

  learn(lead: number, error: number, isInside: boolean): void {
    const { usualError, multiplier } = this.state;
    const range = rangeOf(lead);
    usualError[range] += this.novelty * ERROR_RATE * (error - usualError[range]);
    const excess = Number(!isInside) - (1 - this.level);
    multiplier[range] = clamp(multiplier[range] + this.novelty * MISS_RATE * excess, ...LOG_LIMITS);
  }
}
