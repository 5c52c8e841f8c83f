import type { Run } from '../signal/history.js';

/** Which positions may be chosen as matches. Lengths are in samples. */
export interface MatchRules {
  /** A match must have ended at least this long ago. */
  nearestLag: number;
  /** A match needs so many unbroken samples up to its end. */
  lead: number;
  /** It needs so many after its end, unless they run up to the present. */
  continuation: number;
  /** The least distance between two chosen matches. */
  spacing: number;
  /** A match's cost grows by this share for each sample of its age. */
  ageCost: number;
  wanted: number;
}

/** The positions where a match may end, in runs that have ended. */
export function endsOf(runs: readonly Run[], { lead, continuation }: MatchRules): Run[] {
  return runs
    .map(({ from, to }) => ({ from: from + lead - 1, to: to - continuation }))
    .filter(({ from, to }) => to > from);
}
