import { toSamples } from '../../helpers/duration.js';
import { mean, roundTo } from '../../helpers/numeric.js';
import { real } from '../../helpers/parameters.js';
import { widthForLevel } from '../../scoring/bands.js';
import type { Prediction } from '../../scoring/prediction.js';
import { list, natural, number, ofShape, optional, record } from '../../state/shape.js';
import { Stateful } from '../../state/stateful.js';
import type { Analyser, Analysis, AnalysisContext } from '../analysis.js';
import { INCIDENTS } from './incidents.js';
import { JUDGED_SECONDS, type SurpriseOffer } from './offer.js';

/** How far one forecast was from its truth: in band widths, and in g. */
interface Miss {
  misfit: number;
  distance: number;
}

interface Incident {
  /** The sample counts when the misfit was first too high, and last. */
  firstExcess: number;
  lastExcess: number;
  peak: number;
}

interface State {
  /** The running level of the misfit. */
  usual: number;
  judged: number;
  /** Of the last forecasts that are judged together. */
  misses: Miss[];
  incident: Incident | undefined;
}

const STATE = record<State>({
  usual: number,
  judged: natural,
  misses: list(record<Miss>({ misfit: number, distance: number })),
  incident: optional(record<Incident>({ firstExcess: natural, lastExcess: natural, peak: number })),
});
const VERSION_1 = record({ usual: number, judged: natural, lastExcess: optional(natural) });

/** Shorter forecasts are judged several together, until they span this long, or one odd footfall would be a surprise. */
const LEAST_SPAN_SECONDS = 0.55;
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

function unjudged(): State {
  return { usual: 0, judged: 0, misses: [], incident: undefined };
}

/** Notices when the movement stops following its forecast, and says how large the incident was once it is over. */
class SurpriseDetector extends Stateful<State> implements Analyser<SurpriseOffer> {
  readonly stateVersion = 2;
  private readonly steps: number;
  private readonly judgedTogether: number;
  private readonly calm: number;

  constructor(
    private readonly context: AnalysisContext<SurpriseOffer>,
    private readonly sensitivity: number,
  ) {
    super(unjudged(), STATE);
    const { horizon, hop, rate } = context;
    this.steps = Math.min(horizon, toSamples(JUDGED_SECONDS, rate));
    this.judgedTogether = 1 + Math.max(0, Math.floor((LEAST_SPAN_SECONDS * rate - this.steps) / hop));
    this.calm = Math.max(hop, CALM_SECONDS * rate);
  }

  observe(): void {
    const { state } = this;
    const { lead, history } = this.context;
    if (state.incident && history.count - state.incident.lastExcess > this.calm) this.end();
    const prediction = lead.justReached(this.steps);
    if (!prediction) return;
    state.misses = [...state.misses, this.missOf(prediction)].slice(-this.judgedTogether);
    if (state.misses.length < this.judgedTogether) return;
    this.judge(mean(state.misses.map(({ misfit }) => misfit)));
    if (state.incident)
      state.incident.peak = Math.max(state.incident.peak, mean(state.misses.map(({ distance }) => distance)));
  }

  interrupt(): void {
    this.state.misses = [];
    this.end();
  }

  /** A stream that differs from its primer has had no incident. */
  endPrimer(): void {
    this.state = unjudged();
  }

  /** Closes the incident, if there is one. It began with the first samples that were judged. */
  end(): void {
    const { incident } = this.state;
    if (!incident) return;
    this.state.incident = undefined;
    const seconds = (incident.lastExcess - incident.firstExcess + this.steps) / this.context.rate;
    this.context.announce({
      kind: 'settled',
      seconds: roundTo(seconds, 1000),
      peak: roundTo(incident.peak, 1e4),
    });
  }

  override restore(saved: unknown, version?: number): void {
    if (version !== 1) return super.restore(saved);
    const { usual, judged, lastExcess } = ofShape(VERSION_1, saved);
    const isOpen = lastExcess !== undefined && this.context.history.count - lastExcess <= this.calm;
    this.state = {
      usual,
      judged,
      misses: [],
      incident: isOpen ? { firstExcess: lastExcess, lastExcess, peak: 0 } : undefined,
    };
  }

  private judge(misfit: number): void {
    const { state, sensitivity } = this;
    const { hop, rate, history, lead } = this.context;
    const usual = Math.max(LEAST_USUAL, state.usual);
    const isWarm = ++state.judged > Math.max(3, (WARM_UP_SECONDS * rate) / hop);
    // An incident is capped, so that it does not hide the next.
    const learned = isWarm ? Math.min(misfit, 2.5 * usual) : misfit;
    state.usual +=
      (learned - state.usual) / Math.min(state.judged, Math.max(3, (USUAL_SECONDS * rate) / hop));
    if (!isWarm || misfit <= usual * (1 + EXCESS / sensitivity)) return;
    if (!state.incident)
      this.context.announce({ kind: 'surprise', score: roundTo(misfit / usual, 100), model: lead.name });
    state.incident = { firstExcess: history.count, peak: 0, ...state.incident, lastExcess: history.count };
  }

  /** For the misfit, each axis's mean error is taken off first: a sensor that tilts is no stumble. */
  private missOf({ channels, widths }: Prediction): Miss {
    const { axes, end } = this.context.history;
    const { steps } = this;
    const toUsualLevel = 1 / widthForLevel(this.context.level);
    const errorAt = (c: number, step: number): number => channels[c][step] - axes[c][end - steps + step];
    let misfit = 0;
    let distance = 0;
    for (let c = 0; c < axes.length; c++) {
      let tilt = 0;
      for (let step = 0; step < steps && steps > 1; step++) tilt += errorAt(c, step) / steps;
      for (let step = 0; step < steps; step++) {
        const width = Math.max(NOISE_FLOOR, toUsualLevel * widths[c][step]);
        misfit += Math.min(MOST_WIDTHS, Math.abs(errorAt(c, step) - tilt) / width);
      }
    }
    for (let step = 0; step < steps; step++)
      distance += Math.sqrt(errorAt(0, step) ** 2 + errorAt(1, step) ** 2 + errorAt(2, step) ** 2);
    return { misfit: misfit / (steps * axes.length), distance: distance / steps };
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
  eventFields: ['seconds', 'score', 'peak', 'model'],
  marks: INCIDENTS,
  create: (context, { sensitivity }) => new SurpriseDetector(context, sensitivity),
};
