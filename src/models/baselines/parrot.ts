import { withDefaults } from '../../helpers/parameters.js';
import type { BuiltInModel } from '../forecaster.js';
import { knnEuclid } from '../knn-euclid.js';
import { SEGMENT_PARAMETERS, segmentNeed, type SegmentParameters } from '../local/parameters.js';

type ParrotParameters = Omit<SegmentParameters, 'neighbours' | 'spacing'>;

const { neighbours: _neighbours, spacing: _spacing, ...SHARED } = SEGMENT_PARAMETERS;

function withOneNeighbour(parameters: ParrotParameters): SegmentParameters {
  return { ...parameters, neighbours: 1, spacing: 0 };
}

/** Copies what followed the one nearest segment. */
export const parrot: BuiltInModel<ParrotParameters> = {
  parameters: withDefaults<ParrotParameters>(SHARED, { segment: 0.6, level: 0.5 }),
  needs: (parameters, horizon) => segmentNeed(withOneNeighbour(parameters), horizon),
  create: (context, parameters) => knnEuclid.create(context, withOneNeighbour(parameters)),
};
