import { RidgeRegression } from './ridge-regression.js';
import type { History } from '../../signal/history.js';
import type { Continuations } from './continuations.js';

/** The segment is compared at this many points per channel. */
const POINTS = 25;
/** How far the present may be expected to lag the neighbours, in samples, and to differ from them in tempo. */
const USUAL_LAG = 0.5;
const USUAL_TEMPO_CHANGE = 0.01;

export interface Correction {
  /** One per neighbour. They sum to 1, and some may be negative. */
  weights: number[];
  /** The present is this many samples ahead of the neighbours' blend, and faster by this share. */
  lead: number;
  tempo: number;
}

/**
 * A local linear model. The neighbours' mean past misses the present's in some way. Ridge regression finds
 * the mix of their differences, and the change of phase and tempo, that explains the miss; the same mix is
 * then right for their futures.
 */
export class LocalRegression {
  private readonly step: number;
  private readonly emphasis: Float64Array;
  private readonly width: number;
  /** A row for each neighbour, one for phase and one for tempo, and then the miss. */
  private readonly solver: RidgeRegression;

  constructor(
    private readonly history: History,
    length: number,
    mostNeighbours: number,
    private readonly ridge: number,
  ) {
    this.step = Math.ceil(length / POINTS);
    this.emphasis = Float64Array.from({ length: Math.floor(length / this.step) }, (_, point) => {
      const age = (point * this.step) / length;
      return Math.sqrt(Math.exp(-age / 0.4) + 5 * Math.exp(-age / 0.05));
    });
    this.width = history.axes.length * this.emphasis.length;
    this.solver = new RidgeRegression(mostNeighbours + 2, this.width);
  }

  /** The prior has a weight for each neighbour that was gathered. */
  correct(prior: readonly number[], continuations: Continuations): Correction {
    const count = prior.length;
    const roots = prior.map(Math.sqrt);
    continuations.blendLeads(prior);
    for (let c = 0; c < this.history.axes.length; c++) this.fill(c, roots, continuations);
    // The worse the neighbours fit, the less their differences are trusted.
    const mix = this.solver.solve(count + 2, this.ridge);
    const moved = roots.reduce((sum, root, i) => sum + root * mix[i], 0);
    return {
      weights: prior.map((weight, i) => weight * (1 - moved) + roots[i] * mix[i]),
      lead: USUAL_LAG * mix[count],
      tempo: USUAL_TEMPO_CHANGE * mix[count + 1],
    };
  }

  private fill(c: number, roots: readonly number[], continuations: Continuations): void {
    const { width, emphasis, step } = this;
    const { rows } = this.solver;
    const { values, stride } = continuations;
    const { axes, end, unbroken } = this.history;
    const count = roots.length;
    for (let point = 0, column = c * emphasis.length; point < emphasis.length; point++, column++) {
      // Soon after a break, the present has no older points.
      const weight = point * step < unbroken ? emphasis[point] : 0;
      const back = weight > 0 ? point * step : 0;
      const blend = continuations.endOfBlend(c) - back;
      const mean = values[blend];
      const slope = (values[blend + 1] - values[blend - 1]) / 2;
      for (
        let i = 0, at = continuations.endOfFirst(c) - back, cell = column;
        i < count;
        i++, at += stride, cell += width
      ) {
        rows[cell] = weight * roots[i] * (values[at] - mean);
      }
      rows[count * width + column] = weight * USUAL_LAG * slope;
      rows[(count + 1) * width + column] = -weight * USUAL_TEMPO_CHANGE * back * slope;
      rows[(count + 2) * width + column] = weight * (axes[c][end - 1 - back] - mean);
    }
  }
}
