import { toSamples } from '../../helpers/duration.js';
import { duration, type ParameterTable, real } from '../../helpers/parameters.js';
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

/** A neighbour from just now counts this many times more, falling to 1/e of that over so many seconds. */
const FRESH_BONUS = 2;
const FRESH_SECONDS = 4;
/** Weight falls with this power of a continuation's distance from the others, which leans towards their median. */
const OUTLIER_POWER = 1.5;
const OUTLIER_SOFTENING = 0.3;

function summingToOne(weights: number[]): number[] {
  const total = weights.reduce((sum, weight) => sum + weight);
  return weights.map((weight) => weight / total);
}

/** Averages what followed the neighbours, and joins that on to the present in level and at the seam. */
export class Joiner {
  readonly levelWindow: number;
  /** What is left of the mismatch at the seam, at each step ahead. */
  readonly fade: Float32Array;
  readonly continuations: Continuations;
  private readonly history: History;
  private readonly freshSamples: number;

  /** `lead` is how many samples up to a neighbour's end its user will read from `continuations`. */
  constructor(
    { history, rate, horizon }: StreamContext,
    { level, levelWindow, seam, neighbours }: JoinParameters & { neighbours: number },
    lead: number = 1,
  ) {
    this.history = history;
    this.freshSamples = FRESH_SECONDS * rate;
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

  /** The same with the weights of `reweigh`. */
  writeReweighed(neighbours: readonly Neighbour[], out: Forecast): boolean {
    if (neighbours.length === 0) return false;
    this.continuations.blend(this.reweigh(neighbours, out));
    this.join(out);
    return true;
  }

  /** Gathers the continuations, and gives weights that favour fresh ones and those that agree. It writes the spread on the way. */
  reweigh(neighbours: readonly Neighbour[], out: Forecast): number[] {
    const { continuations } = this;
    const { end } = this.history;
    const weights = summingToOne(
      neighbours.map(
        ({ at, weight }) => weight * (1 + FRESH_BONUS * Math.exp((at - end) / this.freshSamples)),
      ),
    );
    continuations.gather(neighbours);
    continuations.blend(weights);
    const distances = continuations.measureScatter(out.spread);
    const usual = distances.reduce((sum, distance, i) => sum + weights[i] * distance, 1e-12);
    return summingToOne(
      weights.map((weight, i) => weight / (distances[i] / usual + OUTLIER_SOFTENING) ** OUTLIER_POWER),
    );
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
