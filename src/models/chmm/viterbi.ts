import { joined } from '../../numeric.js';
import type { Run } from '../../signal/history.js';
import type { Work } from '../refit.js';
import type { HiddenState } from './estimate.js';
import type { Line, LineFitter } from './lines.js';

export interface ViterbiSettings {
  /** ε: only lines that fit within it are tried. Those of two and three points always are, so that a path exists. */
  tolerance: number;
  longest: number;
  /** Paths whose log probability is this far below the best at the same sample are dropped. Infinity is exact. */
  beam: number;
  /** Added to each line's log probability. It makes densities of any unit comparable between long and short lines. */
  lineBonus: number;
}

export interface Path {
  lines: Line[];
  labels: number[];
  logProbability: number;
}

const NEVER = Number.NEGATIVE_INFINITY;

/** The states in the flat form that the inner loop wants. */
function flatten(
  states: readonly HiddenState[],
  lineBonus: number,
): Record<'means' | 'precisions' | 'constants' | 'logNext', Float64Array> {
  return {
    means: joined(states.map(({ mean }) => mean)),
    precisions: joined(states.map(({ variance }) => variance)).map((variance) => 0.5 / variance),
    constants: Float64Array.from(states, ({ variance }) =>
      variance.reduce((sum, v) => sum - Math.log(2 * Math.PI * v) / 2, lineBonus),
    ),
    logNext: joined(states.map(({ next }) => next)).map(Math.log),
  };
}

/** The dynamic programme over one run. Time `t` is the boundary before the run's sample number `t`. */
class Trellis {
  private readonly fitter: LineFitter;
  private readonly settings: ViterbiSettings;
  private readonly model: ReturnType<typeof flatten>;
  private readonly count: number;
  private readonly line: Float64Array;
  /** φ for the current time, and the length of the line that gave it. */
  readonly ending: Float64Array;
  private readonly lengths: Uint16Array;
  /** For the last `longest` times: the best way into each state, and the states that are within the beam. */
  private readonly entering: Float64Array[];
  private readonly open: number[][];
  private readonly sources: Uint8Array;

  constructor(
    fitter: LineFitter,
    states: readonly HiddenState[],
    samples: number,
    settings: ViterbiSettings,
  ) {
    this.fitter = fitter;
    this.settings = settings;
    this.model = flatten(states, settings.lineBonus);
    this.count = states.length;
    this.line = new Float64Array(fitter.features);
    this.ending = new Float64Array(this.count);
    this.lengths = new Uint16Array((samples + 1) * this.count);
    this.sources = new Uint8Array((samples + 1) * this.count);
    this.entering = Array.from({ length: settings.longest + 1 }, () => new Float64Array(this.count));
    this.open = this.entering.map(() => []);
  }

  begin(states: readonly HiddenState[]): void {
    this.entering[0].set(states.map(({ weight }) => Math.log(weight)));
    this.open[0] = states.map((_, k) => k);
  }

  /** φ_t(i) = max over d of entering_{t-d}(i) · e_i(line over the last d points). Returns the work done. */
  endLines(start: number, t: number): number {
    const { ending, line, count, lengths } = this;
    const { means, precisions, constants } = this.model;
    const { longest, tolerance, beam } = this.settings;
    const features = line.length;
    let floor = NEVER;
    let work = count;
    ending.fill(NEVER);
    for (let length = 2; length <= Math.min(t, longest); length++) {
      // A line's error only grows with its length.
      if (this.fitter.fit(start + t - length, start + t, line) > tolerance && length > 3) break;
      const slot = (t - length) % (longest + 1);
      const entering = this.entering[slot];
      const open = this.open[slot];
      work += 10 * features + 6 * open.length;
      for (let i = 0; i < open.length; i++) {
        const k = open[i];
        let at = k * features;
        const lengthMiss = length - means[at];
        let score = entering[k] + constants[k] - lengthMiss * lengthMiss * precisions[at];
        // The length alone rules out most states.
        if (score <= floor) continue;
        for (let f = 1; f < features; f++) {
          const miss = line[f] - means[++at];
          score -= miss * miss * precisions[at];
        }
        if (score <= floor || score <= ending[k]) continue;
        ending[k] = score;
        lengths[t * count + k] = length;
        if (score - beam > floor) floor = score - beam;
      }
    }
    return work;
  }

  /** entering_t(i) = max over j of φ_t(j) · a_ji. Returns the work done. */
  enterStates(t: number): number {
    const { ending, count, sources } = this;
    const { logNext } = this.model;
    const { longest, beam } = this.settings;
    const entering = this.entering[t % (longest + 1)].fill(NEVER);
    const open = this.open[t % (longest + 1)];
    const floor = largest(ending) - beam;
    let work = 3 * count;
    for (let from = 0; from < count; from++) {
      if (!(ending[from] > floor)) continue;
      work += 2 * count;
      for (let to = 0; to < count; to++) {
        const score = ending[from] + logNext[from * count + to];
        if (score <= entering[to]) continue;
        entering[to] = score;
        sources[t * count + to] = from;
      }
    }
    open.length = 0;
    const entryFloor = largest(entering) - beam;
    for (let k = 0; k < count; k++) if (entering[k] > entryFloor) open.push(k);
    return work;
  }

  /** Adds the best path of the run, once `endLines` has reached its end. */
  traceInto(path: Path, run: Run): void {
    const lines: Line[] = [];
    const labels: number[] = [];
    const best = largest(this.ending);
    for (let t = run.to - run.from, state = this.ending.indexOf(best); t > 0; ) {
      const length = this.lengths[t * this.count + state];
      lines.push({ from: run.from + t - length, to: run.from + t });
      labels.push(state);
      t -= length;
      state = this.sources[t * this.count + state];
    }
    path.lines = path.lines.concat(lines.reverse());
    path.labels = path.labels.concat(labels.reverse());
    path.logProbability += best;
  }
}

function largest(values: Float64Array): number {
  let most = NEVER;
  for (let i = 0; i < values.length; i++) if (values[i] > most) most = values[i];
  return most;
}

/** Step 4: the most likely lines and states together, by segmental Viterbi. */
export function* bestPath(
  fitter: LineFitter,
  runs: readonly Run[],
  states: readonly HiddenState[],
  settings: ViterbiSettings,
): Work<Path> {
  const path: Path = { lines: [], labels: [], logProbability: 0 };
  const longestRun = runs.reduce((most, { from, to }) => Math.max(most, to - from), 0);
  const trellis = new Trellis(fitter, states, longestRun, settings);
  yield 30 * states.length ** 2;
  for (const run of runs.filter(({ from, to }) => to - from >= 2)) {
    trellis.begin(states);
    for (let t = 1; t <= run.to - run.from; t++) yield trellis.endLines(run.from, t) + trellis.enterStates(t);
    trellis.traceInto(path, run);
  }
  return path;
}
