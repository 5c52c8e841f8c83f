import { toSamples } from '../../duration.js';
import { mean } from '../../numeric.js';
import { duration, type ParameterTable, real } from '../../parameters.js';
import type { History } from '../../signal/history.js';
import type { Forecast, StreamContext } from '../forecaster.js';
import type { Neighbour } from './weights.js';

export interface JoinParameters {
  level: number;
  levelWindow: number;
  seam: number;
}

export const JOIN_PARAMETERS: ParameterTable<JoinParameters> = {
  level: real(0.7, [0, 1], 'share of the difference in level from the neighbours that is made up'),
  levelWindow: duration('1s', ['1ms', '1m'], 'the span over which levels are compared'),
  seam: duration('80ms', ['0s', '10s'], 'how slowly the mismatch at the last sample fades'),
};

/** What followed one neighbour, moved to the present's level. */
interface Sequel {
  /** Each lane of the history in turn: the neighbour's last sample, then one value per step ahead. */
  values: Float32Array;
  /** What was added to each lane. */
  shifts: Float64Array;
}

/** Averages what followed the neighbours, and joins that on to the present in level and at the seam. */
export class Continuation {
  readonly levelWindow: number;
  /** What is left of the mismatch at the seam, at each step ahead. */
  readonly fade: Float32Array;
  private readonly history: History;
  private readonly level: number;
  private readonly span: number;
  private readonly sequels: Sequel[] = [];
  private readonly average: Float32Array;

  constructor({ history, rate, horizon }: StreamContext, { level, levelWindow, seam }: JoinParameters) {
    this.history = history;
    this.level = level;
    this.span = horizon + 1;
    this.levelWindow = toSamples(levelWindow, rate);
    this.fade = Float32Array.from({ length: horizon }, (_, step) => Math.exp(-(step + 1) / (seam * rate)));
    this.average = new Float32Array(history.lanes.length * this.span);
  }

  /** Returns whether there was anything to forecast from. */
  write(neighbours: readonly Neighbour[], out: Forecast): boolean {
    if (neighbours.length === 0) return false;
    const weights = neighbours.map(({ weight }) => weight);
    this.gather(neighbours);
    this.blend(weights);
    this.measureScatter(weights, out);
    this.join(out);
    return true;
  }

  /** Reads the neighbours' sequels, for the steps below. */
  gather(neighbours: readonly Neighbour[]): void {
    const { lanes, end, unbroken } = this.history;
    const window = Math.min(this.levelWindow, unbroken);
    while (this.sequels.length < neighbours.length) {
      this.sequels.push({
        values: new Float32Array(this.average.length),
        shifts: new Float64Array(lanes.length),
      });
    }
    lanes.forEach((lane, c) => {
      const present = mean(lane, end - window, end);
      neighbours.forEach((neighbour, i) => {
        const { values, shifts } = this.sequels[i];
        shifts[c] = this.level * (present - mean(lane, neighbour.at + 1 - window, neighbour.at + 1));
        values[c * this.span] = lane[neighbour.at] + shifts[c];
        this.read(lane, neighbour, shifts[c], values, c * this.span + 1);
      });
    });
  }

  shiftOf(neighbour: number, lane: number): number {
    return this.sequels[neighbour].shifts[lane];
  }

  /** The weights must sum to 1, and may be negative. */
  blend(weights: ArrayLike<number>): void {
    const { average } = this;
    average.fill(0);
    for (let i = 0; i < weights.length; i++) {
      const { values } = this.sequels[i];
      const weight = weights[i];
      for (let at = 0; at < average.length; at++) average[at] += weight * values[at];
    }
  }

  /** Writes the sequels' mean distance from their blend as the spread, and returns each one's total distance. */
  measureScatter(weights: readonly number[], out: Forecast): number[] {
    const { average, span } = this;
    for (const lane of out.spread) lane.fill(0);
    return weights.map((weight, i) => {
      const { values } = this.sequels[i];
      let total = 0;
      for (let c = 0; c < out.spread.length; c++) {
        const spread = out.spread[c];
        for (let step = 0, at = c * span + 1; step < spread.length; step++, at++) {
          const distance = Math.abs(values[at] - average[at]);
          spread[step] += weight * distance;
          total += distance;
        }
      }
      return total;
    });
  }

  /** Writes the blend. Averaging shortens a vector, so the magnitude comes from the neighbours' own. */
  join(out: Forecast): void {
    const { average, span, fade } = this;
    const { lanes, end } = this.history;
    lanes.forEach((lane, c) => {
      const target = out.axes[c] ?? out.magnitude;
      const mismatch = lane[end - 1] - average[c * span];
      for (let step = 0; step < target.length; step++)
        target[step] = average[c * span + 1 + step] + mismatch * fade[step];
    });
  }

  /** A continuation that runs into the present starts over, as the movement is taken to repeat. */
  private read(
    lane: Float32Array,
    { at, carried }: Neighbour,
    shift: number,
    out: Float32Array,
    start: number,
  ): void {
    const steps = this.span - 1;
    const lap = this.history.end - 1 - at;
    if (!carried) {
      for (let done = 0; done < steps; done += lap) {
        const count = Math.min(lap, steps - done);
        for (let i = 0; i < count; i++) out[start + done + i] = lane[at + 1 + i] + shift;
      }
      return;
    }
    for (let step = 0; step < steps; step++) {
      let sum = 0;
      for (let i = carried.first[step]; i <= carried.last[step]; i++) sum += lane[at + 1 + (i % lap)];
      out[start + step] = sum / (carried.last[step] - carried.first[step] + 1) + shift;
    }
  }
}
