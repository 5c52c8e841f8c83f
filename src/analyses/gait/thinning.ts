import type { History } from '../../signal/history.js';
import { float64s, natural, record } from '../../state/shape.js';
import { Stateful } from '../../state/stateful.js';

/** Gait has nothing to show above this rate, and would only cost more. */
const WORKING_RATE = 100;

/** Averages a fast stream down to about 100 Hz. */
export class Thinning extends Stateful<{ sums: Float64Array; count: number }> {
  /** Of what it gives. */
  readonly rate: number;
  /** Seconds by which a mean lies before the last sample in it. */
  readonly delay: number;
  private readonly factor: number;
  private readonly mean = new Float32Array(3);

  constructor(rate: number) {
    super({ sums: new Float64Array(3), count: 0 }, record({ sums: float64s(3), count: natural }));
    this.factor = Math.max(1, Math.round(rate / WORKING_RATE));
    this.rate = rate / this.factor;
    this.delay = (this.factor - 1) / 2 / rate;
  }

  /** Takes the history's newest sample, and gives a mean if that completes one. The array is used again. */
  observe({ axes, end }: History): Float32Array | undefined {
    const { state } = this;
    for (let c = 0; c < 3; c++) state.sums[c] += axes[c][end - 1];
    if (++state.count < this.factor) return undefined;
    for (let c = 0; c < 3; c++) {
      this.mean[c] = state.sums[c] / state.count;
      state.sums[c] = 0;
    }
    state.count = 0;
    return this.mean;
  }

  interrupt(): void {
    this.state = { sums: new Float64Array(3), count: 0 };
  }
}
