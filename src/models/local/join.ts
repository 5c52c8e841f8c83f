import { toSamples } from '../../duration.js';
import { duration, type ParameterTable, real } from '../../parameters.js';
import type { History } from '../../signal/history.js';
import type { Forecast, StreamContext } from '../forecaster.js';
import { Continuations } from './continuations.js';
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
export class Joiner {
  readonly levelWindow: number;
  /** What is left of the mismatch at the seam, at each step ahead. */
  readonly fade: Float32Array;
  readonly continuations: Continuations;
  private readonly history: History;

  /** `lead` is how many samples up to a neighbour's end its user will read from `continuations`. */
  constructor(
    { history, rate, horizon }: StreamContext,
    { level, levelWindow, seam, neighbours }: JoinParameters & { neighbours: number },
    lead: number = 1,
  ) {
    this.history = history;
    this.levelWindow = toSamples(levelWindow, rate);
    this.fade = Float32Array.from({ length: horizon }, (_, step) => Math.exp(-(step + 1) / (seam * rate)));
    this.continuations = new Continuations(history, {
      neighbours,
      lead,
      horizon,
      level,
      levelWindow: this.levelWindow,
    });
  }

  /** Returns whether there was anything to forecast from. */
  write(neighbours: readonly Neighbour[], out: Forecast): boolean {
    if (neighbours.length === 0) return false;
    this.continuations.gather(neighbours);
    this.continuations.blend(neighbours.map(({ weight }) => weight));
    this.continuations.measureScatter(out.spread);
    this.join(out);
    return true;
  }

  /** Writes the blend. Averaging shortens a vector, so the magnitude comes from the neighbours' own. */
  join(out: Forecast): void {
    const { continuations, fade } = this;
    const { values } = continuations;
    const { channels, end } = this.history;
    for (let c = 0; c < channels.length; c++) {
      const target = c < out.axes.length ? out.axes[c] : out.magnitude;
      const now = continuations.endOfBlend(c);
      const mismatch = channels[c][end - 1] - values[now];
      for (let step = 0; step < target.length; step++)
        target[step] = values[now + 1 + step] + mismatch * fade[step];
    }
  }
}
