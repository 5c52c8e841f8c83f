/** A second-order Butterworth filter. Its two numbers of memory are the caller's, so that one serves every axis. */
export class Biquad {
  private readonly gain: number;
  private readonly middle: number;
  private readonly feedback1: number;
  private readonly feedback2: number;

  /** `cutoff` is a share of the sample rate, below a half. */
  constructor(kind: 'low' | 'high', cutoff: number) {
    const warped = Math.tan(Math.PI * cutoff);
    const scale = 1 / (1 + Math.SQRT2 * warped + warped ** 2);
    this.gain = kind === 'low' ? warped ** 2 * scale : scale;
    this.middle = (kind === 'low' ? 2 : -2) * this.gain;
    this.feedback1 = 2 * (warped ** 2 - 1) * scale;
    this.feedback2 = (1 - Math.SQRT2 * warped + warped ** 2) * scale;
  }

  filter(value: number, memory: Float64Array, at: number): number {
    const out = this.gain * value + memory[at];
    memory[at] = this.middle * value - this.feedback1 * out + memory[at + 1];
    memory[at + 1] = this.gain * value - this.feedback2 * out;
    return out;
  }
}
