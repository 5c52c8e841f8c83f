import { toSamples } from '../../helpers/duration.js';
import { mean } from '../../helpers/numeric.js';
import { autocorrelationOf } from './autocorrelation.js';
import { peakOf } from './gaussian.js';
import type { Motion } from './motion.js';

/** The shortest stretch after which all three axes repeat. */
export interface Cycle {
  /** In samples. */
  length: number;
  /** The correlation with one cycle before. */
  regularity: number;
  /** The same for half a cycle. It is near -1 for a plain swing to and fro. */
  halfway: number;
}

/** From a sprinter's stride to that of someone with a walking frame. */
const CYCLE_SECONDS = { shortest: 0.54, longest: 3.8 };
/** Samples are taken this far apart, as means, which costs less and forgives impacts that do not repeat exactly. */
const POOLED_SECONDS = 0.04;
/** The mean over so many seconds to either side is posture, and is taken out. */
const POSTURE_SECONDS = 1;
/** The newest samples are compared for so many cycles, and for so many seconds at least. */
const COMPARED = { cycles: 1.5, seconds: 2.5 };
/** Two cycles repeat about as well as one, so the shortest within this of the best correlation is taken. */
const NEARLY_BEST = 0.12;

/** By the autocorrelation of the newest samples. Left and right steps may differ, but their sum repeats. */
export function findCycle(motion: Motion): Cycle | undefined {
  const pool = toSamples(POOLED_SECONDS, motion.rate);
  const rate = motion.rate / pool;
  const reach = toSamples(POSTURE_SECONDS, rate);
  const axes = motion.axes.map((axis) => withoutPosture(pooled(axis, motion, pool), reach));
  const windowOf = (lag: number): number =>
    Math.round(Math.max(COMPARED.cycles * lag, COMPARED.seconds * rate));
  const correlation = autocorrelationOf(axes);
  // A cycle must have been seen twice, and over a second at least.
  const seen = axes[0].length;
  const longest = Math.min(Math.round(CYCLE_SECONDS.longest * rate), seen / 2, seen - rate);
  const shortest = toSamples(CYCLE_SECONDS.shortest, rate);
  const correlations: number[] = [];
  for (let lag = shortest - 1; lag <= longest; lag++) correlations[lag] = correlation(lag, windowOf(lag));
  const peaks: number[] = [];
  for (let lag = shortest; lag + 1 <= longest; lag++)
    if (correlations[lag] > correlations[lag - 1] && correlations[lag] >= correlations[lag + 1])
      peaks.push(lag);
  const best = Math.max(...peaks.map((lag) => correlations[lag]));
  const lag = peaks.find((each) => correlations[each] >= best - NEARLY_BEST);
  if (lag === undefined) return undefined;
  return {
    length: pool * peakOf((at) => correlations[at], lag - 1, lag + 1),
    regularity: correlations[lag],
    halfway: correlation(Math.round(lag / 2), windowOf(lag)),
  };
}

/** Means over two pools each, one pool apart, and up to the newest sample. */
function pooled(axis: Float32Array, motion: Motion, pool: number): Float64Array {
  const [from, to] = motion.span(motion.capacity);
  const means = new Float64Array(Math.max(0, Math.floor((to - from) / pool) - 1));
  const first = to - (means.length + 1) * pool;
  let earlier = mean(axis, first, first + pool);
  for (let i = 0; i < means.length; i++) {
    const later = mean(axis, first + (i + 1) * pool, first + (i + 2) * pool);
    means[i] = (earlier + later) / 2;
    earlier = later;
  }
  return means;
}

function withoutPosture(values: Float64Array, reach: number): Float64Array {
  const sums = new Float64Array(values.length + 1);
  for (let i = 0; i < values.length; i++) sums[i + 1] = sums[i] + values[i];
  for (let i = 0; i < values.length; i++) {
    const from = Math.max(0, Math.min(i - reach, values.length - 2 * reach));
    const to = Math.min(values.length, from + 2 * reach);
    values[i] -= (sums[to] - sums[from]) / (to - from);
  }
  return values;
}
