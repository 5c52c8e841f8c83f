import { toSamples } from '../../helpers/duration.js';
import { History } from '../../signal/history.js';

export type Span = [from: number, to: number];

/** The measures of each sample in which steps show. No turn of the sensor changes them. */
export type Trace = 'magnitude' | 'jerk' | 'load';

/** It holds three of the slowest strides. */
const KEPT_SECONDS = 12;
/** Seconds by which the jerk counts in the load, and the jerk at which it counts half, so that a knock does not drown the step. */
const JERK_SECONDS = 0.04;
const HARD_JERK = 20;

/** The last seconds of samples, with their traces. Lengths and positions are in samples. */
export class Motion extends History {
  /** How fast the acceleration changes, in g a second. It leaps up at an impact. */
  readonly jerk: Float32Array;
  /** The magnitude, lifted by the jerk. A brisk step shows in the one, and a gentle step only in the other. */
  readonly load: Float32Array;

  constructor(readonly rate: number) {
    super(3, toSamples(KEPT_SECONDS, rate));
    this.jerk = new Float32Array(this.magnitude.length);
    this.load = new Float32Array(this.magnitude.length);
  }

  /** The number of the newest sample. */
  get now(): number {
    return this.count - 1;
  }

  override append(sample: ArrayLike<number>): void {
    const { revision } = this;
    super.append(sample);
    if (this.revision !== revision) for (const trace of [this.jerk, this.load]) this.follow(trace);
    this.derive(this.end - 1, this.unbroken > 1);
  }

  override restore(saved: unknown): void {
    super.restore(saved);
    for (const { from, to } of this.runs()) for (let at = from; at < to; at++) this.derive(at, at > from);
  }

  /** The positions of the last `length` samples before the newest `back`, as far as they are unbroken. */
  span(length: number, back: number = 0): Span {
    const { end, unbroken } = this;
    const to = end - Math.min(Math.round(back), unbroken - 1);
    return [Math.max(end - unbroken, to - Math.max(1, Math.round(length))), to];
  }

  /** The first and the last of the wanted positions at which a window of this reach has unbroken samples. */
  within(reach: number, from: number, to: number): Span {
    const last = Math.min(Math.round(to), this.end - 1 - reach);
    return [Math.min(last, Math.max(Math.round(from), this.end - this.unbroken + reach)), last];
  }

  private derive(at: number, joinsOn: boolean): void {
    let squares = 0;
    if (joinsOn) for (const axis of this.axes) squares += (axis[at] - axis[at - 1]) ** 2;
    const jerk = this.rate * Math.sqrt(squares);
    this.jerk[at] = jerk;
    this.load[at] = this.magnitude[at] + (JERK_SECONDS * jerk) / (1 + jerk / HARD_JERK);
  }
}
