import type { Carry } from '../../dtw/alignment.js';
import type { MatchRules } from '../../dtw/match-rules.js';
import { toSamples } from '../../helpers/duration.js';
import {
  choice,
  duration,
  type Parameter,
  type ParameterTable,
  real,
  whole,
} from '../../helpers/parameters.js';
import type { Need } from '../forecaster.js';
import { JOIN_PARAMETERS, type JoinParameters } from './join.js';

/** A step out of tempo is priced by the signal's mean squared change over this many seconds. */
export const MOVEMENT_LAG = 0.1;

export interface NeighbourParameters extends JoinParameters {
  neighbours: number;
  spacing: number;
  nearestLag: number;
  recency: number;
}

export const NEIGHBOUR_PARAMETERS: ParameterTable<NeighbourParameters> = {
  neighbours: whole(20, [1, 200], 'how many matches are averaged'),
  spacing: duration('250ms', ['1ms', '1m'], 'least distance between two matches'),
  nearestLag: duration('400ms', ['1ms', '1m'], 'a match must have ended at least this long ago'),
  recency: real(0.1, [0, 10], "share by which a match's cost grows for each minute of its age"),
  ...JOIN_PARAMETERS,
};

export interface SegmentParameters extends NeighbourParameters {
  segment: number;
  taper: number;
}

export const SEGMENT_PARAMETERS: ParameterTable<SegmentParameters> = {
  ...NEIGHBOUR_PARAMETERS,
  segment: duration('1s', ['20ms', '10s'], 'length of the segments that are compared'),
  taper: real(0.1, [0.001, 1], "weight of a segment's oldest sample against its newest; the paper has 1"),
};

export interface WarpParameters extends SegmentParameters {
  band: number;
  warpPenalty: number;
  carry: Carry;
}

export function warpPenalty(fallback: number): Parameter<number> {
  return real(fallback, [0, 1000], 'price of a step out of tempo, relative to how much the signal moves');
}

export const WARP_PARAMETERS: ParameterTable<WarpParameters> = {
  ...SEGMENT_PARAMETERS,
  band: duration('30ms', ['1ms', '1s'], 'how far a warping path may stray from the diagonal'),
  warpPenalty: warpPenalty(0.25),
  carry: choice<Carry>(['tempo', 'none', 'path'], "how a neighbour's warp goes on into its continuation"),
};

/** `lead` and `continuation` are what the model itself reads before and after a match, in samples. */
export function matchRules(
  parameters: NeighbourParameters,
  rate: number,
  lead: number,
  continuation: number,
): MatchRules {
  return {
    nearestLag: toSamples(parameters.nearestLag, rate),
    lead: Math.max(lead, toSamples(parameters.levelWindow, rate)),
    continuation,
    spacing: toSamples(parameters.spacing, rate),
    ageCost: parameters.recency / (60 * rate),
    wanted: parameters.neighbours + 1,
  };
}

/** A warped continuation reads a little further than the horizon. */
export function carriedReach({ carry, band }: WarpParameters, rate: number, horizon: number): number {
  return carry === 'none' ? horizon : horizon + toSamples(band, rate);
}

export function segmentNeed(
  { segment, levelWindow, nearestLag }: Omit<SegmentParameters, 'taper'>,
  horizon: number,
): Need {
  return {
    seconds: Math.max(segment, levelWindow) + Math.max(nearestLag, horizon),
    why: 'its segment (or levelWindow) plus the horizon (or its nearestLag)',
  };
}
