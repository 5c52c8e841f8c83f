import { joined } from '../../helpers/numeric.js';
import type { Run } from '../../signal/history.js';
import type { Work } from '../refit.js';
import type { HiddenState } from './estimate.js';
import type { Line, LineFitter } from './lines.js';
import { logPeakOfStudent } from './state-statistics.js';

export interface ViterbiSettings {
  /** ε: only lines that fit within it are tried. The shortest always are, so that a path exists. */
  tolerance: number;
  longest: number;
  /** Paths whose log probability is this far below the best at the same sample are dropped. Infinity is exact. */
  beam: number;
  /** Added to each line's log probability. It makes densities of any unit comparable between long and short lines. */
  lineBonus: number;
  /** Within a run, lines end only at multiples of so many samples. */
  grain: number;
  /** Whether lines are scored by Student's t, with the parameters integrated out, or by the fitted normal. */
  integrated: boolean;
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
  { lineBonus, integrated }: ViterbiSettings,
): Record<'means' | 'precisions' | 'freedoms' | 'constants' | 'logNext', Float64Array> {
  return {
    means: joined(states.map(({ mean }) => mean)),
    precisions: joined(states.map(({ variance }) => variance)).map((variance) => 0.5 / variance),
    constants: Float64Array.from(states, ({ variance, freedom }) => {
      const peak = integrated ? logPeakOfStudent(freedom) : 0;
      return variance.reduce((sum, v) => sum + peak - Math.log(2 * Math.PI * v) / 2, lineBonus);
    }),
    freedoms: Float64Array.from(states, ({ freedom }) => freedom),
    logNext: joined(states.map(({ next }) => next)).map(Math.log),
  };
}

/** The dynamic programme over one run. Time `t` is the boundary before the run's sample number `t`. */
class Trellis {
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
    private readonly fitter: LineFitter,
    states: readonly HiddenState[],
    samples: number,
    private readonly settings: ViterbiSettings,
  ) {
    this.model = flatten(states, settings);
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
    const { constants } = this.model;
    const { longest, tolerance, beam, grain, integrated } = this.settings;
    const features = line.length;
    let floor = NEVER;
    let work = count;
    ending.fill(NEVER);
    const shortest = t < 2 ? 2 : 2 + ((t - 2) % grain);
    for (let length = shortest; length <= Math.min(t, longest); length += grain) {
      // A line's error only grows with its length.
      if (this.fitter.fit(start + t - length, start + t, line) > tolerance && length > shortest + 1) break;
      const slot = (t - length) % (longest + 1);
      const entering = this.entering[slot];
      const open = this.open[slot];
      work += 10 * features + 6 * open.length;
      for (let i = 0; i < open.length; i++) {
        const k = open[i];
        const best = entering[k] + constants[k];
        if (best <= floor) continue;
        const score = best - (integrated ? this.studentMisfit(k) : this.normalMisfit(k));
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

  /** How far the line's log density lies below the state's peak. */
  private normalMisfit(state: number): number {
    const { line } = this;
    const { means, precisions } = this.model;
    let sum = 0;
    for (let f = 0, at = state * line.length; f < line.length; f++, at++)
      sum += (line[f] - means[at]) ** 2 * precisions[at];
    return sum;
  }

  private studentMisfit(state: number): number {
    const { line } = this;
    const { means, precisions, freedoms } = this.model;
    const freedom = freedoms[state];
    let product = 1;
    for (let f = 0, at = state * line.length; f < line.length; f++, at++)
      product *= 1 + (2 * (line[f] - means[at]) ** 2 * precisions[at]) / freedom;
    return ((freedom + 1) / 2) * Math.log(product);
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
    const length = run.to - run.from;
    for (let t = settings.grain; t < length; t += settings.grain)
      yield trellis.endLines(run.from, t) + trellis.enterStates(t);
    yield trellis.endLines(run.from, length);
    trellis.traceInto(path, run);
  }
  return path;
}
