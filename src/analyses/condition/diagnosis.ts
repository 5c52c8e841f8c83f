import { type Baseline, type Comparison, overAxes } from './baseline.js';
import { type Meter, type Moment, rmsOf } from './meter.js';
import type { Cause, Difference, Spectrum } from './offer.js';
import type { SensorHabits } from './sensor-habits.js';

/** What one moment says. */
export interface Diagnosis {
  score: number;
  /** Undefined if it is usual. */
  cause: Cause | undefined;
  /** It is well within what is usual, so it may clear an alarm. */
  isCalm: boolean;
  isTurned: boolean;
  difference: Difference;
  /** For each band, on the axis where it is highest. */
  scores: number[];
}

/** The alarm clears only below this score, so that one near 1 does not make it flicker. */
const CLEAR_BELOW = 0.8;
const AXES = ['x', 'y', 'z'] as const;

export function threeDigits(value: number): number {
  return Number(value.toPrecision(3));
}

export interface Knowledge {
  baseline: Baseline;
  habits: SensorHabits;
  meter: Meter;
  sensitivity: number;
}

export function diagnose(
  { levels, sensing }: Moment,
  { baseline, habits, meter, sensitivity }: Knowledge,
): Diagnosis {
  const comparison = baseline.compare(levels);
  const score = threeDigits(comparison.score * sensitivity);
  const turn = sensing ? habits.turn(sensing) : 0;
  const causeOf = (): Cause | undefined => {
    if (habits.isFrozen || (sensing && habits.isTooSlow(sensing))) return 'sensor';
    if (turn > 1 && Math.min(score, baseline.scoreInAnyPosture(levels) * sensitivity) <= 1) return 'turned';
    if (score <= 1) return undefined;
    return sensing && habits.isDoubtful(sensing) ? 'sensor' : 'vibration';
  };
  const cause = causeOf();
  return {
    score,
    cause,
    isCalm: !cause && Math.max(score, turn) < CLEAR_BELOW,
    isTurned: turn > 1,
    difference: differenceOf(levels, comparison, meter.edges),
    scores: Array.from(overAxes(comparison.scores, Math.max), (own) => threeDigits(own * sensitivity)),
  };
}

function differenceOf(
  levels: Float32Array,
  { scores, nearest }: Comparison,
  edges: readonly number[],
): Difference {
  const bands = edges.length - 1;
  const most = scores.indexOf(Math.max(...scores));
  return {
    axis: AXES[Math.floor(most / bands)],
    band: [edges[most % bands], edges[(most % bands) + 1]],
    factor: threeDigits(Math.exp(levels[most] - nearest[most])),
  };
}

export function spectrumOf(
  levels: Float32Array,
  scores: number[] | undefined,
  { baseline, meter: { edges, floor } }: Knowledge,
): Spectrum {
  const bands = edges.length - 1;
  const [low, high] = baseline.levels > 0 ? baseline.range() : [levels, levels];
  const [x, y, z] = AXES.map((_, axis) => {
    const inG = (all: Float32Array): number[] =>
      Array.from(all.subarray(axis * bands, (axis + 1) * bands), (level) => threeDigits(rmsOf(level, floor)));
    return { now: inG(levels), low: inG(low), high: inG(high) };
  });
  return { edges: [...edges], x, y, z, scores: scores ?? null };
}
