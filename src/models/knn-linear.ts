import { toSamples } from '../helpers/duration.js';
import { duration, real, withDefaults } from '../helpers/parameters.js';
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

/** Many neighbours from the incremental search, reweighted by a local linear model. */
class KnnLinear extends TrackedSearch {
  private readonly joiner: Joiner;
  private readonly regression: LocalRegression;
  private readonly untimed: Float32Array;

  constructor(context: StreamContext, parameters: KnnLinearParameters) {
    const length = toSamples(parameters.segment, context.rate);
    super(context, parameters, length + 1);
    this.joiner = new Joiner(context, parameters, length + 1);
    this.regression = new LocalRegression(context.history, length, parameters.neighbours, parameters.ridge);
    this.untimed = new Float32Array(context.horizon);
  }

  protected write(neighbours: Neighbour[], out: Forecast): void {
    const { joiner } = this;
    const correction = this.regression.correct(joiner.reweigh(neighbours, out), joiner.continuations);
    joiner.continuations.blend(correction.weights);
    joiner.join(out);
    for (const channel of [...out.axes, out.magnitude]) this.retime(channel, correction);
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

export const knnLinear: BuiltInModel<KnnLinearParameters> = {
  parameters: {
    ...withDefaults(TRACKING_PARAMETERS, {
      neighbours: 44,
      memory: 0.15,
      nearestLag: 0.1,
      spacing: 0.15,
      level: 0.6,
      levelWindow: 0.5,
      seam: 0.12,
    }),
    segment: duration('1s', ['20ms', '10s'], 'how much of the past the linear model explains'),
    ridge: real(0.06, [1e-4, 1e6], 'how strongly the weights are held to those of the plain neighbours'),
  },
  formerDefaults: { neighbours: 56, memory: 0.2, nearestLag: 0.2, spacing: 0.25 },
  needs: segmentNeed,
  create: (context, parameters) => new KnnLinear(context, parameters),
};
