import { Random } from '../../random.js';
import type { Run } from '../../signal/history.js';
import type { Work } from '../refit.js';
import { estimateStates, type HiddenState, withoutHoles } from './estimate.js';
import { type GibbsSettings, sampleStates } from './hdp.js';
import { clusterLines, type LineClusteringSettings } from './line-clustering.js';
import { type Emission, type Line, LineFitter, observe, spreadOf } from './lines.js';
import { segmentBottomUp } from './segmentation.js';
import { baseMeasureOf } from './state-statistics.js';
import { bestPath } from './viterbi.js';

export interface LearningSettings extends LineClusteringSettings, GibbsSettings {
  emission: Emission;
  /** ε, as a multiple of the signal's variance summed over the channels. */
  tolerance: number;
  /** In samples: the longest line, and the least mean length of the first lines. */
  longest: number;
  meanLength: number;
  refinements: number;
}

export interface Learned {
  states: HiddenState[];
  lines: Line[];
  /** Each line's state. */
  labels: number[];
  /** The variance of a sample about its line, per channel. */
  residual: number;
}

const BEAM = 4;
/** Refinement may stretch ε this far, so that it can move a breakpoint between two lines that only just fit. */
const SLACK = 1.5;
/** Offsets the log probability that each further line costs, which would favour few long lines. */
const LINE_BONUS = 4;

/** Steps 1 to 4. It gives nothing if no run has two samples. */
export function* learn(
  axes: readonly Float32Array[],
  runs: readonly Run[],
  settings: LearningSettings,
  seed: number,
): Work<Learned | undefined> {
  const { longest } = settings;
  const samples = axes[0].length;
  const fitter = new LineFitter(axes, settings.emission);
  yield 10 * samples * axes.length;
  const variance =
    runs.reduce((sum, { from, to }) => sum + (to - from > 1 ? fitter.fit(from, to) : 0), 0) / samples;
  const limits = {
    tolerance: settings.tolerance * variance,
    longest,
    mostLines: samples / settings.meanLength,
  };
  const segmented = yield* segmentBottomUp(fitter, runs, limits);
  let { lines } = segmented;
  if (lines.length === 0) return undefined;

  const first = observe(fitter, lines, runs);
  const base = baseMeasureOf(first.features);
  yield 200 * lines.length;
  const clusters = yield* clusterLines(first, settings);
  let labels = yield* sampleStates(first, clusters, base, settings, new Random(seed));
  let states = estimateStates(first, labels, base);
  yield 200 * lines.length;

  const lineBonus = spreadOf(first.features).scale.reduce((sum, scale) => sum + Math.log(scale), LINE_BONUS);
  for (let round = 0; round < settings.refinements; round++) {
    const path = yield* bestPath(fitter, runs, states, {
      tolerance: SLACK * segmented.tolerance,
      longest,
      beam: BEAM,
      lineBonus,
    });
    ({ lines, labels } = path);
    states = estimateStates(observe(fitter, lines, runs), labels, base);
    yield 400 * lines.length;
  }
  const residual =
    lines.reduce((sum, { from, to }) => sum + fitter.fit(from, to), 0) / (samples * axes.length);
  return { states, lines, labels: withoutHoles(labels), residual };
}
