import { layOut, scratchForNearest, UNREACHABLE } from '../kernel/kernel.js';
import type { Workspace, WorkspaceFactory } from '../kernel/workspace.js';
import type { History } from '../signal/history.js';
import { ofShape } from '../state/shape.js';
import { type Match, readMatches } from './match.js';
import type { MatchRules } from './match-rules.js';
import { packSearch, type SearchState, searchShape, unpackSearch, WALL } from './search-state.js';

export interface SearchSettings extends MatchRules {
  /** The weight of a sample in a match falls to 1/e after this many more. */
  memory: number;
}

const LEAST_COST = 1e-12;
const FLOOR_EVERY = 128;
/** Samples wait until a search needs them, up to so many, and then share one pass over the history. */
const MOST_WAITING = 16;
/** The pass goes in tiles of so many cells, which fit the processor's fastest cache. */
const TILE = 2048;
/** A cell depends on the two below it, so each sample's tile lies this far above that of the sample before. */
const SKEW = 4;
const BELOW_ALL = -SKEW * MOST_WAITING;

/** A sample that has not yet reached the column, with the cells that the column had at its time. */
interface Waiting {
  position: number;
  from: number;
  to: number;
  penalty: number;
}

/**
 * Subsequence DTW against the whole history, kept up to date sample by sample. One cost per history
 * position says how well the recent past matches a warping path that ends there.
 */
export class IncrementalSearch {
  private readonly history: History;
  private readonly settings: SearchSettings;
  private readonly workspace: Workspace;
  private readonly starts: Record<'points' | 'cost' | 'bar' | 'scratch' | 'out', number>;
  private readonly stride: number;
  private readonly decay: number;
  private readonly points: Float32Array;
  private readonly cost: Float32Array;
  /** UNREACHABLE where a match may not end, else 0. */
  private readonly bar: Float32Array;
  private waiting: Waiting[] = [];
  private offset = 0;
  private runStart = 0;

  constructor(history: History, settings: SearchSettings, createWorkspace: WorkspaceFactory) {
    const stride = 16 * Math.ceil(history.magnitude.length / 16);
    const out = 2 * settings.wanted;
    const starts = layOut({
      points: 3 * stride,
      cost: stride,
      bar: stride,
      scratch: scratchForNearest(stride),
      out,
    });
    this.history = history;
    this.settings = settings;
    this.starts = starts;
    this.stride = stride;
    this.decay = Math.exp(-1 / settings.memory);
    this.workspace = createWorkspace(starts.total);
    const { floats } = this.workspace;
    this.points = floats.subarray(starts.points, starts.points + 3 * stride);
    this.cost = floats.subarray(starts.cost, starts.cost + stride);
    this.bar = floats.subarray(starts.bar, starts.bar + stride);
    this.takeInHistory();
  }

  /** Takes in the history's newest sample. `penalty` is the price of one step out of tempo. */
  advance(penalty: number): void {
    const { history, points, stride, cost } = this;
    this.followSlide();
    const newest = history.end - 1;
    for (let c = 0; c < history.axes.length; c++) points[c * stride + newest] = history.axes[c][newest];
    this.bar[newest] = history.count - this.runStart < this.settings.lead ? UNREACHABLE : 0;

    const { from, to } = this;
    if (to <= from) return;
    // Admitting the first cell of a run may look far down the column, which must then be up to date.
    if (this.isFirstOfRun(to - 1) || this.waiting.length === MOST_WAITING) this.catchUp();
    this.waiting.push({ position: newest, from, to, penalty });
    if (history.count % FLOOR_EVERY !== 0) return;
    this.catchUp();
    // On a constant signal costs decay into subnormal numbers, which many processors are slow at.
    for (let j = from; j < to; j++) if (cost[j] < LEAST_COST) cost[j] = LEAST_COST;
  }

  /** Forgets the recent past, and walls off the run that has ended. */
  interrupt(): void {
    const { end, count } = this.history;
    this.catchUp();
    this.runStart = count;
    this.cost.fill(0);
    this.wallOff(end);
  }

  /** The best matches, best first. */
  nearest(): Match[] {
    const { starts, settings } = this;
    const { floats, kernel } = this.workspace;
    const from = this.from + settings.lead - 1;
    const length = this.to - from;
    if (length <= 0) return [];
    this.catchUp();
    const { ageCost, spacing, wanted } = settings;
    const [cost, bar] = [starts.cost + from, starts.bar + from];
    const found = kernel.nearest(cost, bar, length, ageCost, spacing, wanted, starts.scratch, starts.out);
    return readMatches(floats, starts.out, found, from);
  }

  save(): SearchState {
    const { points, cost, bar, runStart } = this;
    this.catchUp();
    return packSearch({ points, cost, bar, runStart });
  }

  /** The history must have been restored first. */
  restore(state: unknown): void {
    const saved = ofShape(searchShape(this.stride), state);
    const { points, cost, bar } = this;
    unpackSearch(saved, this.history.axes, { points, cost, bar });
    this.runStart = saved.runStart;
    this.offset = this.history.offset;
  }

  private get from(): number {
    return this.history.oldest - this.offset;
  }

  private get to(): number {
    return this.history.end - this.settings.nearestLag;
  }

  /** A search that begins in the middle of a stream finds matches in all that the history already holds. */
  private takeInHistory(): void {
    const { history, stride, settings } = this;
    const { offset, end } = history;
    this.offset = offset;
    history.axes.forEach((axis, c) => this.points.set(axis.subarray(0, end), c * stride));
    for (const [i, { from, to }] of history.runs().entries()) {
      if (i > 0) this.wallOff(from - offset);
      this.bar.fill(UNREACHABLE, from - offset, Math.min(from + settings.lead - 1, to) - offset);
      this.runStart = from;
    }
  }

  /** A path skips one cell at most, so a wall two cells thick stops it. */
  private wallOff(end: number): void {
    this.points.fill(WALL, Math.max(0, end - 2), end);
    this.bar.fill(UNREACHABLE, Math.max(0, end - Math.max(2, this.settings.continuation)), end);
  }

  private catchUp(): void {
    const { waiting } = this;
    if (waiting.length === 0) return;
    const lowest = waiting[waiting.length - 1].from;
    let top = this.stride;
    for (let edge = (waiting[0].to - TILE) & -16; edge > lowest + SKEW; edge -= TILE) {
      this.advanceTile(edge, top);
      top = edge;
    }
    this.advanceTile(BELOW_ALL, top);
    this.waiting = [];
  }

  private advanceTile(bottom: number, top: number): void {
    const { waiting, points, stride, starts, decay } = this;
    const { kernel, floats } = this.workspace;
    for (let i = 0; i < waiting.length; i++) {
      const { position, from, to, penalty } = waiting[i];
      if (top === stride) this.admit(to - 1, from);
      // Cells that have left the history must not feed those that remain.
      if (bottom === BELOW_ALL) floats.fill(UNREACHABLE, starts.cost + from - 2, starts.cost + from);
      kernel.advance(
        starts.points,
        stride,
        starts.cost,
        Math.max(from, bottom + SKEW * i),
        Math.min(to, top + SKEW * i),
        points[position],
        points[stride + position],
        points[2 * stride + position],
        decay,
        penalty,
      );
    }
  }

  private isFirstOfRun(cell: number): boolean {
    return cell === 0 || this.points[cell - 1] === WALL;
  }

  /** A cell that joins the column is reached from below. The first of a run has a wall there, and starts afresh. */
  private admit(cell: number, from: number): void {
    this.cost[cell] = this.isFirstOfRun(cell) ? this.lastCostBefore(cell, from) : UNREACHABLE;
  }

  private lastCostBefore(cell: number, from: number): number {
    for (let j = cell - 1; j >= from; j--) if (this.cost[j] < UNREACHABLE / 2) return this.cost[j];
    return 0;
  }

  private followSlide(): void {
    const slide = this.history.offset - this.offset;
    if (slide === 0) return;
    this.catchUp();
    this.offset += slide;
    for (const array of [this.points, this.cost, this.bar]) array.copyWithin(0, slide);
  }
}
