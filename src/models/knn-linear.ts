import { toSamples } from '../duration.js';
import { duration, real, withDefaults } from '../parameters.js';
import type { BuiltInModel, Forecast, StreamContext } from './forecaster.js';
import { Joiner } from './local/join.js';
import { segmentNeed } from './local/parameters.js';
import { type Correction, LocalRegression } from './local/regression.js';
import { TRACKING_PARAMETERS, TrackedSearch, type TrackingParameters } from './local/tracked-search.js';
import type { Neighbour } from './local/weights.js';

export interface KnnLinearParameters extends TrackingParameters {
  segment: number;
  ridge: number;
}

/** A neighbour from just now counts this many times more, falling to 1/e of that over so many seconds. */
const FRESH_BONUS = 2;
const FRESH_SECONDS = 4;
/** Weight falls with this power of a continuation's distance from the others, which leans towards their median. */
const OUTLIER_POWER = 1.5;
const OUTLIER_SOFTENING = 0.3;

/** Many neighbours from the incremental search, reweighted by a local linear model. */
class KnnLinear extends TrackedSearch {
  private readonly joiner: Joiner;
  private readonly regression: LocalRegression;
  private readonly freshSamples: number;
  private readonly untimed: Float32Array;

  constructor(context: StreamContext, parameters: KnnLinearParameters) {
    const length = toSamples(parameters.segment, context.rate);
    super(context, parameters, length + 1);
    this.joiner = new Joiner(context, parameters, length + 1);
    this.regression = new LocalRegression(context.history, length, parameters.neighbours, parameters.ridge);
    this.freshSamples = FRESH_SECONDS * context.rate;
    this.untimed = new Float32Array(context.horizon);
  }

  forecast(out: Forecast): boolean {
    const { joiner } = this;
    const neighbours = this.matches();
    if (neighbours.length === 0) return false;
    joiner.continuations.gather(neighbours);
    const correction = this.regression.correct(this.priorWeights(neighbours, out), joiner.continuations);
    joiner.continuations.blend(correction.weights);
    joiner.join(out);
    for (const channel of [...out.axes, out.magnitude]) this.retime(channel, correction);
    return true;
  }

  /** It writes the forecast's spread on the way. */
  private priorWeights(neighbours: Neighbour[], out: Forecast): number[] {
    const { end } = this.history;
    const weights = summingToOne(
      neighbours.map(
        ({ at, weight }) => weight * (1 + FRESH_BONUS * Math.exp((at - end) / this.freshSamples)),
      ),
    );
    this.joiner.continuations.blend(weights);
    const distances = this.joiner.continuations.measureScatter(out.spread);
    const usual = distances.reduce((sum, distance, i) => sum + weights[i] * distance, 1e-12);
    return summingToOne(
      weights.map((weight, i) => weight / (distances[i] / usual + OUTLIER_SOFTENING) ** OUTLIER_POWER),
    );
  }

  /** Reads the forecast a little earlier or later. The change of phase comes in as the seam fades, which covers it until then. */
  private retime(channel: Float32Array, { lead, tempo }: Correction): void {
    const { untimed } = this;
    const { fade } = this.joiner;
    const last = channel.length - 1;
    untimed.set(channel);
    for (let step = 0; step <= last; step++) {
      const at = step + lead * (1 - fade[step]) + tempo * (step + 1);
      if (at > 0 && at < last) {
        const below = at | 0;
        channel[step] = untimed[below] + (at - below) * (untimed[below + 1] - untimed[below]);
      } else {
        channel[step] = untimed[at > 0 ? last : 0];
      }
    }
  }
}

function summingToOne(weights: number[]): number[] {
  const total = weights.reduce((sum, weight) => sum + weight);
  return weights.map((weight) => weight / total);
}

export const knnLinear: BuiltInModel<KnnLinearParameters> = {
  parameters: {
    ...withDefaults(TRACKING_PARAMETERS, {
      neighbours: 56,
      memory: 0.2,
      nearestLag: 0.2,
      level: 0.6,
      levelWindow: 0.5,
      seam: 0.12,
    }),
    segment: duration('1s', ['20ms', '10s'], 'how much of the past the linear model explains'),
    ridge: real(0.06, [1e-4, 1e6], 'how strongly the weights are held to those of the plain neighbours'),
  },
  needs: segmentNeed,
  create: (context, parameters) => new KnnLinear(context, parameters),
};
