import { toSamples } from '../duration.js';
import { roundTo } from '../numeric.js';
import { real } from '../parameters.js';
import { natural, number, optional, record } from '../state/shape.js';
import { Stateful } from '../state/stateful.js';
import { widthForLevel } from '../scoring/bands.js';
import type { Prediction } from '../scoring/prediction.js';
import type { Analyser, Analysis, AnalysisContext } from './analysis.js';

export interface SurpriseOffer {
  options: {
    /** How readily `surprise` events come: 0 is never, and 2 halves the excess that one needs. Default 1. */
    sensitivity?: number;
  };
  settings: { sensitivity: number };
  event: { kind: 'surprise'; score: number; model: string };
  message: never;
  status: object;
}

interface State {
  /** The running level of the misfit. */
  usual: number;
  judged: number;
  /** The sample count when the misfit was last too high. */
  lastExcess: number | undefined;
}

const STATE = record<State>({ usual: number, judged: natural, lastExcess: optional(natural) });

/** So much of each forecast is judged: long enough to outlast one odd footfall, and short enough to be news. */
const JUDGED_SECONDS = 0.7;
/** At a sensitivity of 1, a misfit this far above its usual level is a surprise. */
const EXCESS = 1.55;
const USUAL_SECONDS = 20;
const WARM_UP_SECONDS = 4;
/** An incident is over after so long without excess. */
const CALM_SECONDS = 2;
/** One sample counts as this many band widths at most. */
const MOST_WIDTHS = 6;
/** In g. The flicker of a resting sensor's last digit is no surprise, however narrow its bands have become. */
const NOISE_FLOOR = 0.005;
const LEAST_USUAL = 0.15;

/** Notices when the movement stops following its forecast, once per incident. */
class SurpriseDetector extends Stateful<State> implements Analyser<SurpriseOffer> {
  private readonly context: AnalysisContext<SurpriseOffer>;
  private readonly sensitivity: number;
  private readonly steps: number;

  constructor(context: AnalysisContext<SurpriseOffer>, sensitivity: number) {
    super({ usual: 0, judged: 0, lastExcess: undefined }, STATE);
    this.context = context;
    this.sensitivity = sensitivity;
    this.steps = Math.min(context.horizon, toSamples(JUDGED_SECONDS, context.rate));
  }

  observe(): void {
    const { context } = this;
    const prediction = context.lead.justReached(this.steps);
    const score = prediction && this.judge(prediction);
    if (score !== undefined) context.announce({ kind: 'surprise', score, model: context.lead.name });
  }

  /** A history that was lost counts from 0 again, and leaves the last excess in what would be its future. */
  interrupt(): void {
    if ((this.state.lastExcess ?? 0) > this.context.history.count) this.state.lastExcess = undefined;
  }

  /** Takes a prediction whose first `steps` have just come true. If an incident begins, it gives its score. */
  private judge(prediction: Prediction): number | undefined {
    const { state, sensitivity } = this;
    const { hop, rate } = this.context;
    const { count } = this.context.history;
    const misfit = this.misfitOf(prediction);
    const usual = Math.max(LEAST_USUAL, state.usual);
    const isWarm = ++state.judged > Math.max(3, (WARM_UP_SECONDS * rate) / hop);
    // An incident is capped, so that it does not hide the next.
    const learned = isWarm ? Math.min(misfit, 2.5 * usual) : misfit;
    state.usual +=
      (learned - state.usual) / Math.min(state.judged, Math.max(3, (USUAL_SECONDS * rate) / hop));
    if (!isWarm || misfit <= usual * (1 + EXCESS / sensitivity)) return undefined;
    const isNew =
      state.lastExcess === undefined || count - state.lastExcess > Math.max(hop, CALM_SECONDS * rate);
    state.lastExcess = count;
    return isNew ? roundTo(misfit / usual, 100) : undefined;
  }

  /** The mean error in band widths. Each axis's mean error is taken off first: a sensor that tilts is no stumble. */
  private misfitOf({ channels, widths }: Prediction): number {
    const { axes, end } = this.context.history;
    const { steps } = this;
    const toUsualLevel = 1 / widthForLevel(this.context.level);
    let total = 0;
    axes.forEach((axis, c) => {
      const errorAt = (step: number): number => channels[c][step] - axis[end - steps + step];
      let tilt = 0;
      for (let step = 0; step < steps && steps > 1; step++) tilt += errorAt(step) / steps;
      for (let step = 0; step < steps; step++) {
        total += Math.min(
          MOST_WIDTHS,
          Math.abs(errorAt(step) - tilt) / Math.max(NOISE_FLOOR, toUsualLevel * widths[c][step]),
        );
      }
    });
    return total / (steps * axes.length);
  }
}

export const surprise: Analysis<SurpriseOffer> = {
  name: 'surprise',
  settings: {
    sensitivity: {
      argument: 'factor',
      value: real(1, [0, 10], 'how readily surprise events come; 0 is never'),
    },
  },
  create: (context, { sensitivity }) => new SurpriseDetector(context, sensitivity),
};
