import {
  flag,
  list,
  natural,
  nullable,
  number,
  oneOf,
  optional,
  record,
  type Shape,
} from '../../state/shape.js';
import { MOMENT, type Moment } from './meter.js';
import { CAUSES, type Cause, type ConditionState, type Difference } from './offer.js';

export interface WatchState {
  condition: ConditionState;
  /** Why it is unusual, or while learning, why it cannot learn. */
  cause: Cause | undefined;
  /** Samples that have been learned from. */
  learned: number;
  /** Moments in a row that have spoken for the other state, and while it is unusual, for another cause. */
  against: number;
  otherCause: number;
  /** While learning: moments in a row at another rate than the learned one. */
  atOtherRate: number;
  /** The latest moments, which `accept` adds to what is usual, and how many of the coming ones it may add too. */
  recent: Moment[];
  accepting: number;
  latest: Moment | undefined;
  score: number | null;
  scores: number[] | undefined;
  difference: Difference | undefined;
  /** The baseline is from version 1, and needs the meter that it was learned with. */
  isFiltered: boolean;
  /** Whether it has been said that learning anew would hear more. */
  hasAdvised: boolean;
}

export const WATCH_STATE: Shape<WatchState> = record<WatchState>({
  condition: oneOf('learning', 'usual', 'unusual'),
  cause: optional(oneOf(...CAUSES)),
  learned: natural,
  against: natural,
  otherCause: natural,
  atOtherRate: natural,
  recent: list(MOMENT),
  accepting: natural,
  latest: optional(MOMENT),
  score: nullable(number),
  scores: optional(list(number)),
  difference: optional(
    record<Difference>({
      axis: oneOf('x', 'y', 'z'),
      band: record<[number, number]>([number, number]),
      factor: number,
    }),
  ),
  isFiltered: flag,
  hasAdvised: flag,
});

export function unlearned(): WatchState {
  return {
    condition: 'learning',
    cause: undefined,
    learned: 0,
    against: 0,
    otherCause: 0,
    atOtherRate: 0,
    recent: [],
    accepting: 0,
    latest: undefined,
    score: null,
    scores: undefined,
    difference: undefined,
    isFiltered: false,
    hasAdvised: false,
  };
}

/** Version 1 knew no causes, and measured the normalised samples with filters. */
export function fromVersion1(own: Partial<WatchState> | undefined): Partial<WatchState> {
  const { otherCause, atOtherRate, hasAdvised } = unlearned();
  const cause = own?.condition === 'unusual' ? 'vibration' : undefined;
  return {
    ...own,
    cause,
    otherCause,
    atOtherRate,
    hasAdvised,
    latest: own?.recent?.at?.(-1),
    isFiltered: true,
  };
}
