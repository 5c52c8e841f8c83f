import { layOut, scratchForNearest, UNREACHABLE } from '../kernel/kernel.js';
import type { Workspace, WorkspaceFactory } from '../kernel/workspace.js';
import type { History, Run } from '../signal/history.js';
import { fits, float32s, natural, ofShape, record, where } from '../state/shape.js';
import { type Match, readMatches } from './match.js';
import { endsOf, type MatchRules } from './match-rules.js';

export interface SearchSettings extends MatchRules {
  /** The weight of a sample in a match falls to 1/e after this many more. */
  memory: number;
  /** The longest step that `advance` will be given, at most `LONGEST_STEP`. */
  longestStep: number;
}

interface State {
  /** By position. It is empty while the search sleeps. */
  costs: Float32Array;
  passedOver: number;
}

/** It was laid out for a history that kept its positions in another way, and is worked out anew. */
const VERSION_1 = record({ cost: float32s() });

export const LONGEST_STEP = 7;
const LEAST_COST = 1e-12;
/** The penalty follows the signal's movement, so costs can fade away only while it is below this. */
const CONSTANT_SIGNAL = 1e-3;
const FLOOR_EVERY = 128;
/** Samples wait until a search needs them, up to so many, and then share one pass over the history. */
const MOST_WAITING = 16;
/** The pass goes in tiles of so many cells, which fit the processor's fastest cache. */
const TILE = 2048;
/** A cell depends on those up to a step and one below it, so each sample's tile lies this far above that of the sample before. */
const SKEW = LONGEST_STEP + 1;
/** A search that wakes goes through the samples of so many times its memory, but no more than so many steps. */
const REPLAYED_MEMORIES = 2;
const MOST_REPLAYED_STEPS = 64;

/** A sample that has not yet reached the costs. */
interface Waiting {
  position: number;
  /** How many samples it came after the last one that was compared. */
  step: number;
  penalty: number;
}

/**
 * Subsequence DTW against the whole history, kept up to date as samples come. One cost per history position says how
 * well the recent past matches a warping path that ends there. It may sleep: after samples that it was not shown, it
 * works the costs out anew from the last moments.
 */
export class IncrementalSearch {
  private readonly workspace: Workspace;
  private readonly starts: Record<'points' | 'costs' | 'bars' | 'scratch' | 'out', number>;
  private readonly stride: number;
  /** By step. */
  private readonly decays: number[];
  /** The history's axes, `stride` apart. */
  private readonly points: Float32Array;
  private readonly costs: Float32Array;
  /** UNREACHABLE where a match may not end, else 0. */
  private readonly bars: Float32Array;
  private waiting: Waiting[] = [];
  /** The cells of the runs that have ended, and the first of the present run. */
  private closed: Run[] = [];
  private presentFrom = 0;
  /** The samples since the last one that was compared. */
  private passedOver = 0;
  /** The history as the search last saw it. */
  private seen = { count: -1, revision: 0 };

  constructor(
    private readonly history: History,
    private readonly settings: SearchSettings,
    createWorkspace: WorkspaceFactory,
  ) {
    const stride = 16 * Math.ceil(history.magnitude.length / 16);
    const starts = layOut({
      points: 3 * stride,
      costs: stride,
      bars: stride,
      scratch: scratchForNearest(stride),
      out: 2 * settings.wanted,
    });
    this.starts = starts;
    this.stride = stride;
    this.decays = Array.from({ length: settings.longestStep + 1 }, (_, step) =>
      Math.exp(-step / settings.memory),
    );
    this.workspace = createWorkspace(starts.total);
    const { floats } = this.workspace;
    this.points = floats.subarray(starts.points, starts.points + 3 * stride);
    this.costs = floats.subarray(starts.costs, starts.costs + stride);
    this.bars = floats.subarray(starts.bars, starts.bars + stride);
  }

  /**
   * Takes in the history's newest sample. `penalty` is the price of gaining or losing one sample against the match. Only
   * one sample in `step` is compared, though with every position: a smooth signal says no more in those between.
   */
  advance(penalty: number, step: number = 1): void {
    const { history, points, stride, seen } = this;
    const newest = history.end - 1;
    if (seen.count !== history.count - 1 || history.unbroken === 1) return this.wake(penalty, step);
    if (seen.revision !== history.revision) this.followCuts();
    seen.count++;
    for (let c = 0; c < history.axes.length; c++) points[c * stride + newest] = history.axes[c][newest];
    this.offer(newest, penalty, step);
    if (penalty < CONSTANT_SIGNAL && history.count % FLOOR_EVERY === 0) this.liftTinyCosts();
  }

  /** The best matches, best first. There are none while it sleeps, or just after a break. */
  nearest(): Match[] {
    const { starts, history } = this;
    const { floats, kernel } = this.workspace;
    const { ageCost, spacing, wanted, nearestLag } = this.settings;
    // The costs are those of the last sample that was compared, and each match has gone on since.
    const since = this.passedOver;
    const length = history.end - since - nearestLag;
    if (length <= 0 || this.seen.count !== history.count) return [];
    this.catchUp();
    const found = kernel.nearest(
      starts.costs,
      starts.bars,
      length,
      ageCost,
      spacing,
      wanted,
      starts.scratch,
      starts.out,
    );
    return readMatches(floats, starts.out, found, since);
  }

  save(): State {
    if (this.seen.count !== this.history.count) return { costs: new Float32Array(), passedOver: 0 };
    this.catchUp();
    return { costs: this.costs.slice(0, this.history.end), passedOver: this.passedOver };
  }

  /** The history must have been restored first. */
  restore(state: unknown): void {
    if (fits(VERSION_1, state)) return;
    const shape = record<State>({
      costs: where(float32s(), ({ length }) => length === 0 || length === this.history.end),
      passedOver: where(natural, (samples) => samples < this.settings.longestStep),
    });
    const { costs, passedOver } = ofShape(shape, state);
    if (costs.length === 0) return;
    this.passedOver = passedOver;
    this.costs.fill(UNREACHABLE).set(costs);
    this.mirrorHistory();
    this.seen.count = this.history.count;
  }

  /** Forgets the recent past, and goes through as much of it again as belongs to the present run. */
  private wake(penalty: number, step: number): void {
    const { count, end, unbroken } = this.history;
    const { memory, nearestLag } = this.settings;
    const replayed = Math.min(unbroken, REPLAYED_MEMORIES * memory, MOST_REPLAYED_STEPS * step);
    this.waiting = [];
    this.passedOver = 0;
    this.mirrorHistory();
    this.seen.count = count;
    this.costs.fill(0).fill(UNREACHABLE, Math.max(this.presentFrom, end - replayed - nearestLag));
    for (let position = end - replayed; position < end; position++) this.offer(position, penalty, step);
  }

  private followCuts(): void {
    const { history, costs } = this;
    this.catchUp();
    history.follow(costs);
    costs.fill(UNREACHABLE, history.end - 1);
    this.mirrorHistory();
  }

  private mirrorHistory(): void {
    const { history, settings, bars } = this;
    const runs = history.runs();
    const present = runs[runs.length - 1];
    // A match may be reported up to a step after its cell.
    const rules = { ...settings, continuation: settings.continuation + settings.longestStep - 1 };
    this.seen.revision = history.revision;
    history.axes.forEach((axis, c) => this.points.set(axis.subarray(0, history.end), c * this.stride));
    const ends = endsOf(runs.slice(0, -1), rules);
    this.closed = ends.map(({ from, to }) => ({ from: from + 1 - settings.lead, to }));
    this.presentFrom = present.from;
    bars.fill(UNREACHABLE).fill(0, present.from + settings.lead - 1);
    for (const { from, to } of ends) bars.fill(0, from, to);
  }

  private offer(position: number, penalty: number, wantedStep: number): void {
    const step = ++this.passedOver;
    // By the sample's number, so that a search that began later compares the same ones.
    if (step < wantedStep && (this.history.offset + position + 1) % wantedStep !== 0) return;
    this.passedOver = 0;
    if (this.waiting.length === MOST_WAITING) this.catchUp();
    this.waiting.push({ position, step, penalty: penalty / step });
  }

  /** On a constant signal costs decay into subnormal numbers, which many processors are slow at. */
  private liftTinyCosts(): void {
    const { costs } = this;
    this.catchUp();
    for (let j = 0; j < this.history.end; j++) if (costs[j] < LEAST_COST) costs[j] = LEAST_COST;
  }

  private catchUp(): void {
    if (this.waiting.length === 0) return;
    for (const run of this.closed) this.advanceRun(run);
    this.advanceRun({ from: this.presentFrom, to: this.stride });
    this.waiting = [];
  }

  /** No path enters a run from outside it: its first cells have none below them, and can only be stayed at. */
  private advanceRun({ from, to }: Run): void {
    const { longestStep, nearestLag } = this.settings;
    const body = from + longestStep + 1;
    let top = to;
    for (
      let edge = (Math.min(to, this.waiting[0].position - nearestLag) - TILE) & -16;
      edge > body;
      edge -= TILE
    ) {
      this.advanceTile(edge, top, { from: body, to });
      top = edge;
    }
    this.advanceTile(-SKEW * MOST_WAITING, top, { from: body, to }, from);
  }

  private advanceTile(bottom: number, top: number, cells: Run, head?: number): void {
    const { waiting, points, stride, starts, decays } = this;
    const { nearestLag } = this.settings;
    for (let i = 0; i < waiting.length; i++) {
      const { position, step, penalty } = waiting[i];
      const to = Math.min(cells.to, position + 1 - nearestLag);
      this.workspace.kernel.advance(
        starts.points,
        stride,
        starts.costs,
        Math.max(cells.from, bottom + SKEW * i),
        Math.min(to, top + SKEW * i),
        step,
        points[position],
        points[stride + position],
        points[2 * stride + position],
        decays[step],
        penalty,
      );
      if (head !== undefined) this.stay(head, Math.min(cells.from, to), waiting[i]);
    }
  }

  private stay(from: number, to: number, { position, step, penalty }: Waiting): void {
    const { points, stride, costs } = this;
    for (let j = from; j < to; j++) {
      let distance = 0;
      for (let at = 0; at < points.length; at += stride)
        distance += (points[at + j] - points[at + position]) ** 2;
      costs[j] = distance + (costs[j] < UNREACHABLE ? this.decays[step] * (costs[j] + penalty) : 0);
    }
  }
}
