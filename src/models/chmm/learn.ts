import { Random } from '../../helpers/random.js';
import type { Run } from '../../signal/history.js';
import type { Work } from '../refit.js';
import { estimateStates, type HiddenState, withoutHoles } from './estimate.js';
import { type GibbsSettings, sampleStates } from './hdp.js';
import { clusterLines, type LineClusteringSettings } from './line-clustering.js';
import { type Emission, type Line, LineFitter, observe, spreadOf } from './lines.js';
import { segmentBottomUp } from './segmentation.js';
import { baseMeasureOf } from './state-statistics.js';
import { bestPath, type Path } from './viterbi.js';

export interface LearningSettings extends LineClusteringSettings, GibbsSettings {
  emission: Emission;
  /** ε, as a multiple of the signal's variance summed over the channels. */
  tolerance: number;
  /** In samples: the longest line, and the least mean length of the first lines. */
  longest: number;
  meanLength: number;
  refinements: number;
  integrated: boolean;
}

/** All that refinement needs to go on from an earlier fit. */
export interface Groundwork {
  states: HiddenState[];
  /** ε as the segmentation left it. */
  tolerance: number;
  lineBonus: number;
}

export interface Learned extends Groundwork {
  lines: Line[];
  /** Each line's state. */
  labels: number[];
  /** The variance of a sample about its line, per channel. */
  residual: number;
}

type Labelled = Omit<Learned, 'residual'>;

export const BEAM = 4;
/** Refinement may stretch ε this far, so that it can move a breakpoint between two lines that only just fit. */
const SLACK = 1.5;
/** Offsets the log probability that each further line costs, which would favour few long lines. */
const LINE_BONUS = 4;
/** Refinement tries about so many breakpoints along a line of the mean length. */
const BREAKPOINTS_PER_LINE = 4;

/** Steps 1 to 4, or with the groundwork of an earlier fit step 4 alone. It gives nothing if no run has two samples. */
export function* learn(
  axes: readonly Float32Array[],
  runs: readonly Run[],
  settings: LearningSettings,
  seed: number,
  groundwork?: Groundwork,
): Work<Learned | undefined> {
  if (!runs.some(({ from, to }) => to - from >= 2)) return undefined;
  const samples = axes[0].length;
  const fitter = new LineFitter(axes, settings.emission);
  yield 10 * samples * axes.length;
  let labelled = groundwork
    ? yield* refine(fitter, runs, groundwork, settings)
    : yield* findStates(fitter, runs, settings, seed);
  for (let round = groundwork ? 1 : 0; round < settings.refinements; round++)
    labelled = yield* refine(fitter, runs, labelled, settings);
  const error = labelled.lines.reduce((sum, { from, to }) => sum + fitter.fit(from, to), 0);
  return { ...labelled, labels: withoutHoles(labelled.labels), residual: error / (samples * axes.length) };
}

/** Steps 1 to 3. */
function* findStates(
  fitter: LineFitter,
  runs: readonly Run[],
  settings: LearningSettings,
  seed: number,
): Work<Labelled> {
  const samples = runs[runs.length - 1].to;
  const variance =
    runs.reduce((sum, { from, to }) => sum + (to - from > 1 ? fitter.fit(from, to) : 0), 0) / samples;
  const { lines, tolerance } = yield* segmentBottomUp(fitter, runs, {
    tolerance: settings.tolerance * variance,
    longest: settings.longest,
    mostLines: samples / settings.meanLength,
  });
  const observations = observe(fitter, lines, runs);
  const base = baseMeasureOf(observations.features);
  yield 200 * lines.length;
  const clusters = yield* clusterLines(observations, settings);
  const labels = yield* sampleStates(observations, clusters, base, settings, new Random(seed));
  const states = estimateStates(observations, labels, base);
  yield 200 * lines.length;
  const lineBonus = spreadOf(observations.features).scale.reduce(
    (sum, scale) => sum + Math.log(scale),
    LINE_BONUS,
  );
  return { states, tolerance, lineBonus, lines, labels };
}

/** Step 4. */
function* refine(
  fitter: LineFitter,
  runs: readonly Run[],
  { states, tolerance, lineBonus }: Groundwork,
  { longest, meanLength, integrated }: LearningSettings,
): Work<Labelled> {
  const grain = Math.max(1, Math.floor(meanLength / BREAKPOINTS_PER_LINE));
  const search = { tolerance: SLACK * tolerance, longest, beam: BEAM, lineBonus, grain, integrated };
  const { lines, labels }: Path = yield* bestPath(fitter, runs, states, search);
  const observations = observe(fitter, lines, runs);
  const refined = estimateStates(observations, labels, baseMeasureOf(observations.features));
  yield 400 * lines.length;
  return { states: refined, tolerance, lineBonus, lines, labels };
}
