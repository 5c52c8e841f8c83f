import type { Baseline, Comparison } from './baseline.js';
import { IN_ANY_POSTURE, overAxes, smeared } from './views.js';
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
/** While readings are being lost, it takes this score to blame the machine. */
const BEYOND_DOUBT = 2;
/** In g. An axis with less than this in every band stands quite still. */
const STILL = 1e-4;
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

export function diagnose({ levels, sensing }: Moment, knowledge: Knowledge): Diagnosis {
  const { baseline, habits, meter, sensitivity } = knowledge;
  const comparison = baseline.compare(levels);
  const isDoubtful = sensing !== undefined && habits.isDoubtful(sensing);
  const lenient = isDoubtful ? baseline.scoreSeenAs(levels, smeared(meter.edges)) : comparison.score;
  const score = threeDigits(Math.min(comparison.score, lenient) * sensitivity);
  const turn = sensing ? habits.turn(sensing) : 0;
  const causeOf = (): Cause | undefined => {
    if (habits.isFrozen || (sensing && (habits.isTooSlow(sensing) || hasDeadAxis(levels, knowledge))))
      return 'sensor';
    if (turn > 1 && Math.min(score, baseline.scoreSeenAs(levels, IN_ANY_POSTURE) * sensitivity) <= 1)
      return 'turned';
    if (score <= 1) return undefined;
    return isDoubtful && score < BEYOND_DOUBT ? 'sensor' : 'vibration';
  };
  const cause = causeOf();
  const most = comparison.scores.indexOf(Math.max(...comparison.scores));
  const scores = baseline
    .novelties(levels)
    .map((own, i) => (i === most ? score : Math.min(score, own * sensitivity)));
  return {
    score,
    cause,
    isCalm: !cause && Math.max(score, turn) < CLEAR_BELOW,
    isTurned: turn > 1,
    difference: differenceAt(most, levels, comparison, meter.edges),
    scores: Array.from(overAxes(scores, Math.max), threeDigits),
  };
}

/** One axis stands quite still while another moves, and it never did while learning. */
function hasDeadAxis(levels: Float32Array, { baseline, meter }: Knowledge): boolean {
  const bands = levels.length / 3;
  const stillAxesOf = (own: Float32Array): boolean[] =>
    AXES.map((_, axis) =>
      own.subarray(axis * bands, (axis + 1) * bands).every((level) => rmsOf(level, meter.floor) < STILL),
    );
  const still = stillAxesOf(levels);
  if (!still.includes(true) || !still.includes(false)) return false;
  const wasStill = stillAxesOf(baseline.range()[0]);
  return still.some((isStill, axis) => isStill && !wasStill[axis]);
}

function differenceAt(
  most: number,
  levels: Float32Array,
  { nearest }: Comparison,
  edges: readonly number[],
): Difference {
  const bands = edges.length - 1;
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
