import { createSegment, readSegment, taperedWeights } from '../dtw/segment.js';
import { WindowScan } from '../dtw/window-scan.js';
import { toSamples } from '../helpers/duration.js';
import { forecastRest } from './at-rest.js';
import type { BuiltInModel, Forecast, Forecaster, StreamContext } from './forecaster.js';
import { Joiner } from './local/join.js';
import { matchRules, SEGMENT_PARAMETERS, type SegmentParameters, segmentNeed } from './local/parameters.js';
import { weigh } from './local/weights.js';

function create(context: StreamContext, parameters: SegmentParameters): Forecaster {
  const { history, rate, horizon } = context;
  const length = toSamples(parameters.segment, rate);
  const weights = taperedWeights(length, parameters.taper);
  const reference = createSegment(length);
  const scan = new WindowScan(history, matchRules(parameters, rate, length, horizon), length);
  const joiner = new Joiner(context, parameters);
  return {
    observe(): void {},
    forecast(out: Forecast): boolean {
      if (context.rest.isResting) return forecastRest(context, out);
      if (history.unbroken < length) return false;
      scan.aim(readSegment(history.axes, history.end - 1, reference), weights, 0);
      return joiner.write(weigh(scan.search(), parameters.neighbours), out);
    },
  };
}

export const knnEuclid: BuiltInModel<SegmentParameters> = {
  parameters: SEGMENT_PARAMETERS,
  needs: segmentNeed,
  create,
};
