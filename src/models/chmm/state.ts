import { EXCERPT_FIELDS } from '../../signal/excerpt.js';
import {
  anything,
  float32s,
  float64s,
  int32s,
  list,
  natural,
  number,
  ofShape,
  optional,
  record,
  type Shape,
  where,
} from '../../state/shape.js';
import type { ModelContext } from '../forecaster.js';
import { type RefitState, refitShape } from '../refit.js';
import { type Chain, LANES } from './chain.js';
import type { HiddenState } from './estimate.js';
import type { FitInput } from './fit.js';
import type { Groundwork } from './learn.js';

export const CHMM_VERSION = 2;

export interface ChmmState {
  fitted: { chain: Chain; belief: Float64Array } | undefined;
  groundwork: Groundwork | undefined;
  /** How many times a fit has been due since the last whole one. */
  coasted: number;
  due: number;
  shrinkage: unknown;
  residuals: unknown;
  refit: RefitState<FitInput>;
}

/** Its chain had three lanes, with no magnitude. */
interface Version1 {
  fitted: { chain: { means: Float32Array; sequels: Float32Array }; belief: unknown } | undefined;
  due: number;
  trust: unknown;
  refit: unknown;
}

const VERSION_1 = record<Version1>({
  fitted: optional(record({ chain: record({ means: float32s(), sequels: float32s() }), belief: anything })),
  due: natural,
  trust: anything,
  refit: anything,
});

/** The length of the mean axes stands in for the magnitude until the next fit. */
function withMagnitude(triples: Float32Array, channels: number): Float32Array {
  const lanes = new Float32Array((LANES * triples.length) / 3);
  for (let i = 0; 3 * i < triples.length; i++) {
    const axes = triples.subarray(3 * i, 3 * i + channels);
    lanes.set([...axes, Math.hypot(...axes)], LANES * i);
  }
  return lanes;
}

function fromVersion1({ fitted, due, trust, refit }: Version1, channels: number): unknown {
  const widened = fitted && {
    belief: fitted.belief,
    chain: {
      ...fitted.chain,
      means: withMagnitude(fitted.chain.means, channels),
      continuations: withMagnitude(fitted.chain.sequels, channels),
      sequels: undefined,
    },
  };
  return { fitted: widened, coasted: 0, due, shrinkage: trust, refit };
}

function shapeOf(horizon: number): Shape<ChmmState> {
  const floats = float32s();
  const chain = record<Chain>({
    channels: natural,
    starts: int32s(),
    hazard: floats,
    means: floats,
    precisions: floats,
    peaks: floats,
    next: floats,
    weights: floats,
    continuations: floats,
  });
  const fitted = where(record({ chain, belief: float64s() }), (fit) => hasFittingSizes(fit, horizon));
  const state = record<HiddenState>({
    weight: number,
    mean: float64s(),
    variance: float64s(),
    freedom: number,
    next: float64s(),
  });
  const groundwork = optional(
    record<Groundwork>({ states: list(state), tolerance: number, lineBonus: number }),
  );
  return record<ChmmState>({
    fitted: optional(fitted),
    groundwork,
    coasted: natural,
    due: natural,
    shrinkage: anything,
    residuals: anything,
    refit: refitShape(record<FitInput>({ ...EXCERPT_FIELDS, groundwork })),
  });
}

function hasFittingSizes({ chain, belief }: NonNullable<ChmmState['fitted']>, horizon: number): boolean {
  const [states, cells] = [chain.weights.length, belief.length];
  const sizes: [ArrayLike<number>, number][] = [
    [chain.starts, states + 1],
    [chain.next, states * states],
    [chain.continuations, LANES * states * horizon],
    [chain.hazard, cells],
    [chain.peaks, cells],
    [chain.means, LANES * cells],
    [chain.precisions, 3 * cells],
  ];
  return sizes.every(([array, size]) => array.length === size);
}

/** It throws if the state is malformed. */
export function chmmStateOf(saved: unknown, version: number, { channels, horizon }: ModelContext): ChmmState {
  return ofShape(shapeOf(horizon), version === 1 ? fromVersion1(ofShape(VERSION_1, saved), channels) : saved);
}
