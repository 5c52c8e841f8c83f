import type { Kernel } from '../kernel.js';

const f32 = Math.fround;

/** Four running sums, then their total, then the terms that are left over. */
function sumInLanes(length: number, term: (i: number) => number): number {
  const lanes = new Float32Array(4);
  const whole = length - (length % 4);
  for (let i = 0; i < whole; i++) lanes[i % 4] += term(i);
  let sum = f32(f32(lanes[0] + lanes[2]) + f32(lanes[1] + lanes[3]));
  for (let i = whole; i < length; i++) sum = f32(sum + term(i));
  return sum;
}

export function plainRows(floats: Float32Array): Pick<Kernel, 'level' | 'blend' | 'scatter'> {
  return {
    level(rows, stride, count, length, from, to, target, share): void {
      for (let k = 0; k < count; k++) {
        const row = rows + k * stride;
        const mean = f32(sumInLanes(to - from, (i) => floats[row + from + i]) / (to - from));
        const shift = f32(f32(share) * f32(f32(target) - mean));
        for (let i = 0; i < length; i++) floats[row + i] += shift;
      }
    },

    blend(rows, stride, count, length, weights, out): void {
      floats.fill(0, out, out + length);
      for (let k = 0; k < count; k++) {
        for (let i = 0; i < length; i++)
          floats[out + i] += f32(floats[weights + k] * floats[rows + k * stride + i]);
      }
    },

    scatter(rows, stride, count, length, weights, centre, spread, totals): void {
      for (let k = 0; k < count; k++) {
        const distanceAt = (i: number): number =>
          f32(Math.abs(floats[rows + k * stride + i] - floats[centre + i]));
        for (let i = 0; i < length; i++) floats[spread + i] += f32(floats[weights + k] * distanceAt(i));
        floats[totals + k] += sumInLanes(length, distanceAt);
      }
    },
  };
}

export function plainProducts(doubles: Float64Array): Pick<Kernel, 'products'> {
  return {
    products(vector, rows, stride, count, length, out): void {
      for (let k = 0; k < count; k++) {
        const termAt = (i: number): number => doubles[vector + i] * doubles[rows + k * stride + i];
        let even = 0;
        let odd = 0;
        for (let i = 0; i + 2 <= length; i += 2) {
          even += termAt(i);
          odd += termAt(i + 1);
        }
        doubles[out + k] = length % 2 === 0 ? even + odd : even + odd + termAt(length - 1);
      }
    },
  };
}
