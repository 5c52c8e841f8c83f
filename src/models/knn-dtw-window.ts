import { carryOver, createAlignment } from '../dtw/alignment.js';
import { BandedDtw } from '../dtw/banded-dtw.js';
import { PrunedSearch } from '../dtw/pruned-search.js';
import { createSegment, movementOf, readSegment, taperedWeights } from '../dtw/segment.js';
import { toSamples } from '../helpers/duration.js';
import { forecastRest } from './at-rest.js';
import type { BuiltInModel, Forecast, Forecaster, StreamContext } from './forecaster.js';
import { Joiner } from './local/join.js';
import {
  carriedReach,
  MOVEMENT_LAG,
  matchRules,
  segmentNeed,
  WARP_PARAMETERS,
  type WarpParameters,
} from './local/parameters.js';
import { weigh } from './local/weights.js';

function create(context: StreamContext, parameters: WarpParameters): Forecaster {
  const { history, rate, horizon } = context;
  const length = toSamples(parameters.segment, rate);
  const reach = carriedReach(parameters, rate, horizon);
  const dtw = new BandedDtw(taperedWeights(length, parameters.taper), toSamples(parameters.band, rate));
  const search = new PrunedSearch(history, matchRules(parameters, rate, length, reach), dtw);
  const joiner = new Joiner(context, parameters);
  const reference = createSegment(length);
  const carried = Array.from({ length: parameters.neighbours }, () => createAlignment(horizon));
  return {
    observe(): void {},
    forecast(out: Forecast): boolean {
      if (context.rest.isResting) return forecastRest(context, out);
      if (history.unbroken < length) return false;
      readSegment(history.axes, history.end - 1, reference);
      dtw.penalty = parameters.warpPenalty * movementOf(reference, toSamples(MOVEMENT_LAG, rate));
      const neighbours = weigh(search.nearest(reference), parameters.neighbours);
      dtw.warp(
        reference,
        neighbours,
        ({ at }, segment) => readSegment(history.axes, at, segment),
        (neighbour, { alignment }, i) => {
          neighbour.carried = carryOver(alignment, parameters.carry, reach, carried[i]);
        },
      );
      return joiner.write(neighbours, out);
    },
  };
}

/** Kuznetsova and Strijov's nearest-neighbour model: neighbours by DTW, aligned to the reference segment. */
export const knnDtwWindow: BuiltInModel<WarpParameters> = {
  parameters: WARP_PARAMETERS,
  needs: segmentNeed,
  create,
};
