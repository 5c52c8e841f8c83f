import { dot, solvePositive } from '../../linear-algebra.js';
import type { History } from '../../signal/history.js';
import type { Continuation } from './continuation.js';
import type { Neighbour } from './weights.js';

/** The segment is compared at this many points per channel. */
const POINTS = 25;
/** How far the present may be expected to lag the neighbours, in samples, and to differ from them in tempo. */
const USUAL_LAG = 0.5;
const USUAL_TEMPO_CHANGE = 0.01;

export interface Correction {
  /** One per neighbour. They sum to 1, and some may be negative. */
  weights: Float64Array;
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
  private readonly history: History;
  private readonly ridge: number;
  private readonly step: number;
  private readonly emphasis: Float64Array;
  private readonly width: number;
  /** A row for each neighbour, then one for phase and one for tempo. */
  private readonly rows: Float64Array;
  private readonly miss: Float64Array;
  private readonly gram: Float64Array;

  constructor(history: History, length: number, mostNeighbours: number, ridge: number) {
    this.history = history;
    this.ridge = ridge;
    this.step = Math.ceil(length / POINTS);
    this.emphasis = Float64Array.from({ length: Math.floor(length / this.step) }, (_, point) => {
      const age = (point * this.step) / length;
      return Math.sqrt(Math.exp(-age / 0.4) + 5 * Math.exp(-age / 0.05));
    });
    this.width = history.axes.length * this.emphasis.length;
    this.rows = new Float64Array((mostNeighbours + 2) * this.width);
    this.miss = new Float64Array(this.width);
    this.gram = new Float64Array((mostNeighbours + 2) ** 2);
  }

  /** `continuation` must have gathered these neighbours, since it knows their levels. */
  correct(
    neighbours: readonly Neighbour[],
    prior: readonly number[],
    continuation: Continuation,
  ): Correction {
    const { rows, miss, gram, width } = this;
    const count = neighbours.length;
    const size = count + 2;
    const roots = prior.map(Math.sqrt);
    this.fill(neighbours, prior, roots, continuation);

    // The worse the neighbours fit, the less their differences are trusted. The floor keeps it well conditioned.
    let ridge = this.ridge * dot(miss, 0, miss, 0, width) + 1e-30;
    const mix = new Float64Array(size);
    for (let i = 0; i < size; i++) {
      for (let j = 0; j <= i; j++) gram[i * size + j] = dot(rows, i * width, rows, j * width, width);
      mix[i] = dot(rows, i * width, miss, 0, width);
      ridge += 1e-7 * gram[i * size + i];
    }
    for (let i = 0; i < size; i++) gram[i * size + i] += ridge;
    solvePositive(gram, mix, size);

    const moved = roots.reduce((sum, root, i) => sum + root * mix[i], 0);
    return {
      weights: Float64Array.from(prior, (weight, i) => weight * (1 - moved) + roots[i] * mix[i]),
      lead: USUAL_LAG * mix[count],
      tempo: USUAL_TEMPO_CHANGE * mix[count + 1],
    };
  }

  private fill(
    neighbours: readonly Neighbour[],
    prior: readonly number[],
    roots: number[],
    continuation: Continuation,
  ): void {
    const { rows, miss, width, emphasis, step } = this;
    const { axes, end, unbroken } = this.history;
    const count = neighbours.length;
    for (let c = 0, column = 0; c < axes.length; c++) {
      const axis = axes[c];
      for (let point = 0; point < emphasis.length; point++, column++) {
        // Soon after a break, the present has no older points.
        const weight = point * step < unbroken ? emphasis[point] : 0;
        const back = weight > 0 ? point * step : 0;
        let mean = 0;
        let slope = 0;
        for (let i = 0; i < count; i++) {
          const at = neighbours[i].at - back;
          rows[i * width + column] = axis[at] + continuation.shiftOf(i, c);
          mean += prior[i] * rows[i * width + column];
          slope += (prior[i] * (axis[at + 1] - axis[at - 1])) / 2;
        }
        for (let i = 0; i < count; i++)
          rows[i * width + column] = weight * roots[i] * (rows[i * width + column] - mean);
        rows[count * width + column] = weight * USUAL_LAG * slope;
        rows[(count + 1) * width + column] = -weight * USUAL_TEMPO_CHANGE * back * slope;
        miss[column] = weight * (axis[end - 1 - back] - mean);
      }
    }
  }
}
