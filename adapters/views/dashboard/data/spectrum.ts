import Fft from 'fft.js';
import { mean } from '../../../../src/helpers/numeric.js';
import type { Column } from './curves.js';

const LEAST_SAMPLES = 16;
/** Padding with zeros to so many times the length lets a peak's height be read between two bins. */
const PADDING = 4;
const MOST_SAMPLES = 8192;

export interface Spectrum {
  hertz: number[];
  /** In g, over the three axes together. A sine of amplitude 1 has a peak of 1. */
  amplitude: number[];
}

let fft = new Fft(LEAST_SAMPLES);

/** The longest stretch without a hole, or its newest part. */
function longestRun(column: Column): [from: number, to: number] {
  let best: [number, number] = [0, 0];
  for (let i = 0, from = 0; i < column.length; i++) {
    if (column[i] === null) from = i + 1;
    else if (i + 1 - from > best[1] - best[0]) best = [from, i + 1];
  }
  return [Math.max(best[0], best[1] - MOST_SAMPLES), best[1]];
}

/** With a Hann window, and without each axis's mean, which is gravity. Undefined if there are too few samples. */
export function spectrumOf(axes: Column[], dt: number): Spectrum | undefined {
  const [from, to] = longestRun(axes[0]);
  const length = to - from;
  if (length < LEAST_SAMPLES) return undefined;
  const size = 2 ** Math.ceil(Math.log2(PADDING * length));
  if (fft.size !== size) fft = new Fft(size);
  const power = Array.from({ length: size / 2 + 1 }, () => 0);
  const [input, output] = [new Float64Array(size), new Float64Array(2 * size)];
  for (const axis of axes) {
    const values = axis.slice(from, to) as number[];
    const level = mean(values);
    for (let i = 0; i < length; i++) input[i] = (values[i] - level) * Math.sin((Math.PI * i) / length) ** 2;
    fft.realTransform(output, input);
    for (let k = 0; k < power.length; k++) power[k] += output[2 * k] ** 2 + output[2 * k + 1] ** 2;
  }
  // A sine's bin holds half its amplitude times the window's sum, which is half the length.
  return {
    hertz: power.map((_, k) => k / (size * dt)),
    amplitude: power.map((sum) => (4 * Math.sqrt(sum)) / length),
  };
}
