import type { BuiltInModel, Forecast, StreamContext } from './forecaster.js';
import { Joiner } from './local/join.js';
import { TRACKING_PARAMETERS, TrackedSearch, type TrackingParameters } from './local/tracked-search.js';
import type { Neighbour } from './local/weights.js';

/** The weighted mean of what followed the nearest matches under incremental DTW. */
class KnnDtw extends TrackedSearch {
  private readonly joiner: Joiner;

  constructor(context: StreamContext, parameters: TrackingParameters) {
    super(context, parameters, 1);
    this.joiner = new Joiner(context, parameters);
  }

  protected write(neighbours: Neighbour[], out: Forecast): void {
    this.joiner.writeReweighed(neighbours, out);
  }
}

export const knnDtw: BuiltInModel<TrackingParameters> = {
  parameters: TRACKING_PARAMETERS,
  needs: ({ levelWindow, nearestLag }, horizon) => ({
    seconds: levelWindow + Math.max(nearestLag, horizon),
    why: 'its levelWindow plus the longer of its nearestLag and the horizon',
  }),
  create: (context, parameters) => new KnnDtw(context, parameters),
};
