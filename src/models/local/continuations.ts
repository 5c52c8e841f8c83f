import type { Alignment } from '../../dtw/alignment.js';
import { layOut } from '../../kernel/kernel.js';
import { sharedWorkspace, type Workspace } from '../../kernel/workspace.js';
import { mean } from '../../helpers/numeric.js';
import type { History } from '../../signal/history.js';
import type { Neighbour } from './weights.js';

/** Lengths are in samples. */
export interface ContinuationSettings {
  neighbours: number;
  lead: number;
  horizon: number;
  level: number;
  levelWindow: number;
}

const workspaceOf = sharedWorkspace();

/**
 * What led up to each neighbour and what followed it, moved to the present's level: a row for each neighbour and
 * each channel of the history. The rows last only until another model gathers its own.
 */
export class Continuations {
  readonly values: Float32Array;
  /** From one neighbour's row to the next. */
  readonly stride: number;
  /** How much of a row lies up to the neighbour's end. */
  private readonly past: number;
  private readonly starts: Record<'rows' | 'blends' | 'weights' | 'spread' | 'totals', number>;
  private readonly workspace: Workspace;
  private count = 0;

  constructor(
    private readonly history: History,
    private readonly settings: ContinuationSettings,
  ) {
    const { neighbours, horizon } = settings;
    this.past = Math.max(settings.lead, settings.levelWindow);
    this.stride = this.past + horizon;
    const blends = history.channels.length * this.stride;
    const starts = layOut({
      rows: neighbours * blends,
      blends,
      weights: neighbours,
      spread: horizon,
      totals: neighbours,
    });
    this.starts = starts;
    this.workspace = workspaceOf(starts.total);
    this.values = this.workspace.floats;
  }

  /** Where, in `values`, the first neighbour's last sample is. */
  endOfFirst(channel: number): number {
    return this.starts.rows + channel * this.settings.neighbours * this.stride + this.past - 1;
  }

  endOfBlend(channel: number): number {
    return this.starts.blends + channel * this.stride + this.past - 1;
  }

  gather(neighbours: readonly Neighbour[]): void {
    const { stride } = this;
    const { lead, level, levelWindow, horizon } = this.settings;
    const { channels, end, unbroken } = this.history;
    const window = Math.min(levelWindow, unbroken);
    const past = Math.max(lead, window);
    this.count = neighbours.length;
    for (let c = 0; c < channels.length; c++) {
      const first = this.endOfFirst(c) + 1;
      for (let i = 0; i < neighbours.length; i++)
        this.read(channels[c], neighbours[i], past, first + i * stride);
      const present = mean(channels[c], end - window, end);
      this.workspace.kernel.level(
        first - past,
        stride,
        this.count,
        past + horizon,
        past - window,
        past,
        present,
        level,
      );
    }
  }

  /** Blends the rows from the neighbours' last sample on. The weights must sum to 1, and may be negative. */
  blend(weights: readonly number[]): void {
    this.blendColumns(weights, this.history.channels.length, 0, 1 + this.settings.horizon);
  }

  /** Blends the axes' rows up to the first step ahead. */
  blendLeads(weights: readonly number[]): void {
    const { lead } = this.settings;
    this.blendColumns(weights, this.history.axes.length, 1 - lead, lead + 1);
  }

  /** Writes the continuations' mean distance from their last blend, and returns each one's total distance. */
  measureScatter(spreads: readonly Float32Array[]): Float32Array {
    const { values, stride, count } = this;
    const { weights, spread, totals } = this.starts;
    const { horizon } = this.settings;
    values.fill(0, totals, totals + count);
    spreads.forEach((out, c) => {
      const [rows, centre] = [this.endOfFirst(c) + 1, this.endOfBlend(c) + 1];
      values.fill(0, spread, spread + horizon);
      this.workspace.kernel.scatter(rows, stride, count, horizon, weights, centre, spread, totals);
      out.set(values.subarray(spread, spread + horizon));
    });
    return values.subarray(totals, totals + count);
  }

  private blendColumns(weights: readonly number[], channels: number, from: number, length: number): void {
    const { stride, count, starts } = this;
    this.values.set(weights, starts.weights);
    for (let c = 0; c < channels; c++) {
      const [rows, out] = [this.endOfFirst(c) + from, this.endOfBlend(c) + from];
      this.workspace.kernel.blend(rows, stride, count, length, starts.weights, out);
    }
  }

  /** A continuation that runs into the present starts over, as the movement is taken to repeat. */
  private read(channel: Float32Array, { at, carried }: Neighbour, past: number, continuation: number): void {
    const { values } = this;
    const { horizon } = this.settings;
    const lap = this.history.end - 1 - at;
    values.set(channel.subarray(at + 1 - past, at + 1 + Math.min(lap, horizon)), continuation - past);
    if (carried) this.readCarried(channel, at + 1, lap, carried, continuation);
    else
      for (let step = lap; step < horizon; step++)
        values[continuation + step] = values[continuation + step - lap];
  }

  private readCarried(
    channel: Float32Array,
    start: number,
    lap: number,
    { first, last }: Alignment,
    continuation: number,
  ): void {
    const { values } = this;
    for (let step = 0; step < first.length; step++) {
      const from = first[step];
      const to = last[step];
      if (from === to && from < lap) {
        values[continuation + step] = channel[start + from];
        continue;
      }
      let sum = 0;
      for (let i = from; i <= to; i++) sum += channel[start + (i % lap)];
      values[continuation + step] = sum / (to - from + 1);
    }
  }
}
