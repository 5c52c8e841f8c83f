import { EXCERPT, type Excerpt } from '../../signal/history.js';
import { copyState } from '../../state/copy.js';
import {
  anything,
  float32s,
  float64s,
  int32s,
  natural,
  optional,
  record,
  type Shape,
  where,
} from '../../state/shape.js';
import { type RefitState, refitShape } from '../refit.js';
import type { Chain } from './chain.js';

/** A chain's continuations keep the key that they were first stored with, as the shrinkage does below. */
type SavedChain = Omit<Chain, 'continuations'> & { sequels: Float32Array };

export interface ChmmState {
  fitted: { chain: SavedChain; belief: Float64Array } | undefined;
  due: number;
  trust: unknown;
  refit: RefitState<Excerpt>;
}

export function saveChain({ continuations, ...rest }: Chain): SavedChain {
  return copyState({ ...rest, sequels: continuations });
}

export function restoreChain({ sequels, ...rest }: SavedChain): Chain {
  return copyState({ ...rest, continuations: sequels });
}

export function chmmShape(horizon: number): Shape<ChmmState> {
  const floats = float32s();
  const chain = record<SavedChain>({
    channels: natural,
    starts: int32s(),
    hazard: floats,
    means: floats,
    precisions: floats,
    peaks: floats,
    next: floats,
    weights: floats,
    sequels: floats,
  });
  const fitted = where(record({ chain, belief: float64s() }), (fit) => hasFittingSizes(fit, horizon));
  return record<ChmmState>({
    fitted: optional(fitted),
    due: natural,
    trust: anything,
    refit: refitShape(EXCERPT),
  });
}

function hasFittingSizes({ chain, belief }: NonNullable<ChmmState['fitted']>, horizon: number): boolean {
  const [states, cells] = [chain.weights.length, belief.length];
  const sizes: [ArrayLike<number>, number][] = [
    [chain.starts, states + 1],
    [chain.next, states * states],
    [chain.sequels, 3 * states * horizon],
    [chain.hazard, cells],
    [chain.peaks, cells],
    [chain.means, 3 * cells],
    [chain.precisions, 3 * cells],
  ];
  return sizes.every(([array, size]) => array.length === size);
}
