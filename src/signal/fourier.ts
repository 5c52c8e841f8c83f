import { entryOf } from '../helpers/maps.js';

interface Plan {
  /** Where each value goes before the first pass. */
  order: Uint32Array;
  cosines: Float64Array;
  sines: Float64Array;
  real: Float64Array;
  imaginary: Float64Array;
}

const plans = new Map<number, Plan>();

function planFor(size: number): Plan {
  const order = new Uint32Array(size);
  for (let i = 1; i < size; i++) order[i] = (order[i >> 1] >> 1) | (i & 1 ? size >> 1 : 0);
  const angles = Float64Array.from({ length: size / 2 }, (_, i) => (-2 * Math.PI * i) / size);
  const [real, imaginary] = [new Float64Array(size), new Float64Array(size)];
  return { order, cosines: angles.map(Math.cos), sines: angles.map(Math.sin), real, imaginary };
}

/**
 * How the values' sum of squares is spread over even steps from 0 to half their rate, by a fast Fourier transform.
 * They are padded with zeros to a power of two.
 */
export function powerSpectrum(values: Float64Array): Float64Array {
  const size = 2 ** Math.ceil(Math.log2(Math.max(2, values.length)));
  const { order, cosines, sines, real, imaginary } = entryOf(plans, size, () => planFor(size));
  real.fill(0);
  imaginary.fill(0);
  for (let i = 0; i < values.length; i++) real[order[i]] = values[i];
  for (let half = 1; half < size; half *= 2) {
    const stride = size / (2 * half);
    for (let start = 0; start < size; start += 2 * half) {
      for (let low = start, angle = 0; low < start + half; low++, angle += stride) {
        const high = low + half;
        const turnedReal = real[high] * cosines[angle] - imaginary[high] * sines[angle];
        const turnedImaginary = real[high] * sines[angle] + imaginary[high] * cosines[angle];
        real[high] = real[low] - turnedReal;
        imaginary[high] = imaginary[low] - turnedImaginary;
        real[low] += turnedReal;
        imaginary[low] += turnedImaginary;
      }
    }
  }
  const powers = new Float64Array(size / 2 + 1);
  for (let k = 0; k < powers.length; k++) {
    const mirrors = k === 0 || k === size / 2 ? 1 : 2;
    powers[k] = (mirrors * (real[k] * real[k] + imaginary[k] * imaginary[k])) / size;
  }
  return powers;
}
