import type { Alignment } from '../../dtw/alignment.js';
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

/** Averages what followed the neighbours, and joins that on to the present in level and at the seam. */
export class Continuation {
  readonly levelWindow: number;
  private readonly history: History;
  private readonly level: number;
  private readonly fade: Float32Array;

  constructor({ history, rate, horizon }: StreamContext, { level, levelWindow, seam }: JoinParameters) {
    this.history = history;
    this.level = level;
    this.levelWindow = toSamples(levelWindow, rate);
    this.fade = Float32Array.from({ length: horizon }, (_, step) => Math.exp(-(step + 1) / (seam * rate)));
  }

  /** Returns whether there was anything to forecast from. */
  write(neighbours: readonly Neighbour[], out: Forecast): boolean {
    if (neighbours.length === 0) return false;
    const { axes, magnitude } = this.history;
    axes.forEach((lane, c) => this.writeLane(lane, neighbours, out.axes[c]));
    // Averaging shortens a vector, so the magnitude is forecast from the neighbours' own.
    this.writeLane(magnitude, neighbours, out.magnitude);
    return true;
  }

  private writeLane(lane: Float32Array, neighbours: readonly Neighbour[], out: Float32Array): void {
    const { end, unbroken } = this.history;
    const window = Math.min(this.levelWindow, unbroken);
    let theirLevel = 0;
    let theirLast = 0;
    out.fill(0);
    for (const { at, weight, carried } of neighbours) {
      theirLevel += weight * mean(lane, at + 1 - window, at + 1);
      theirLast += weight * lane[at];
      if (carried) addCarried(out, lane, at + 1, end, weight, carried);
      else addLooped(out, lane, at + 1, end, weight);
    }
    const shift = this.level * (mean(lane, end - window, end) - theirLevel);
    const mismatch = lane[end - 1] - theirLast - shift;
    for (let step = 0; step < out.length; step++) out[step] += shift + mismatch * this.fade[step];
  }
}

/** A continuation that runs into the present starts over, as the movement is taken to repeat. */
function addLooped(out: Float32Array, lane: Float32Array, from: number, end: number, weight: number): void {
  for (let done = 0; done < out.length; done += end - from) {
    const count = Math.min(end - from, out.length - done);
    for (let i = 0; i < count; i++) out[done + i] += weight * lane[from + i];
  }
}

function addCarried(
  out: Float32Array,
  lane: Float32Array,
  from: number,
  end: number,
  weight: number,
  { first, last }: Alignment,
): void {
  for (let step = 0; step < out.length; step++) {
    const share = weight / (last[step] - first[step] + 1);
    for (let i = first[step]; i <= last[step]; i++) out[step] += share * lane[from + (i % (end - from))];
  }
}
