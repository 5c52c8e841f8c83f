import { float64s, record } from '../../state/shape.js';
import { Stateful } from '../../state/stateful.js';
import type { BreakKind, TimedSink } from '../clock.js';
import { type GridSink, isFiltered } from '../resampler.js';
import type { UnitGate } from '../unit-gate.js';

/** Each is a count, the sums of x, y and z, and the sum of all their squares. */
interface State {
  before: Float64Array;
  after: Float64Array;
}

const STATE = record<State>({ before: float64s(5), after: float64s(5) });
const SECONDS = 3;
/** In g. A fast sensor's own noise is filtered away too, and is no loss. */
const LEAST_LOST = 0.04;

function add(sums: Float64Array, x: number, y: number, z: number): void {
  sums[0]++;
  sums[1] += x;
  sums[2] += y;
  sums[3] += z;
  sums[4] += x * x + y * y + z * z;
}

function varianceOf([count, x, y, z, squares]: Float64Array): number {
  return squares / count - (x * x + y * y + z * z) / count ** 2;
}

/** Compares how much a fast sender's signal varies before resampling and after it. */
export class VibrationWatch extends Stateful<State> implements GridSink {
  /** Of the sender, while it is fast enough to be filtered. */
  private fastRate: number | undefined;

  constructor(
    private readonly gate: UnitGate,
    private readonly rate: number,
    private readonly warn: TimedSink['warn'],
  ) {
    super({ before: new Float64Array(5), after: new Float64Array(5) }, STATE);
  }

  reading(x: number, y: number, z: number, period: number): void {
    this.fastRate = isFiltered(period, this.rate) ? 1 / period : undefined;
    if (this.fastRate !== undefined) add(this.state.before, x, y, z);
  }

  sample(t: number, x: number, y: number, z: number): void {
    this.gate.sample(t, x, y, z);
    if (this.fastRate === undefined) return;
    add(this.state.after, x, y, z);
    if (this.state.after[0] >= SECONDS * Math.max(10, this.rate)) this.compare(this.fastRate);
  }

  interrupt(kind: BreakKind): void {
    this.gate.interrupt(kind);
  }

  private compare(senderRate: number): void {
    const { before, after } = this.state;
    const [whole, kept] = [varianceOf(before), varianceOf(after)];
    before.fill(0);
    after.fill(0);
    const lost = Math.sqrt(whole - kept) / this.gate.perG;
    if (!(kept < whole / 2 && lost > LEAST_LOST)) return;
    const better = Math.min(1000, Number(senderRate.toPrecision(2)));
    const cure = better > this.rate ? `; to keep it, give --rate ${better}` : '';
    this.warn(
      'vibration-lost',
      `Most of the vibration (${lost.toPrecision(2)} g) is faster than ${this.rate / 2} Hz, and resampling removes it${cure}.`,
    );
  }
}
