import type { Kernel } from '../kernel.js';

const f32 = Math.fround;

export function plainWarp(floats: Float32Array, integers: Int32Array): Pick<Kernel, 'warp'> {
  const squaredDistance = (a: number, b: number): number => {
    const dx = f32(floats[a] - floats[b]);
    const dy = f32(floats[a + 1] - floats[b + 1]);
    const dz = f32(floats[a + 2] - floats[b + 2]);
    return f32(f32(f32(dx * dx) + f32(dy * dy)) + f32(dz * dz));
  };
  return {
    warp(template, segments, count, length, band, weights, penalty, scratch, paths, distances): void {
      const width = 2 * band + 3;
      const cellOf = (i: number, j: number): number => scratch + (i + 1) * width + j - i + band + 1;
      const above = (i: number, j: number): number => floats[cellOf(i - 1, j)];
      const left = (i: number, j: number): number => floats[cellOf(i, j - 1)];
      const diagonal = (i: number, j: number): number => floats[cellOf(i - 1, j - 1)];
      const warped = (i: number, j: number): number => f32(Math.min(left(i, j), above(i, j)) + f32(penalty));
      for (let lane = 0; lane < count; lane++) {
        floats.fill(Number.POSITIVE_INFINITY, scratch, scratch + (length + 1) * width);
        floats[cellOf(-1, -1)] = 0;
        for (let i = 0; i < length; i++) {
          for (let j = Math.max(0, i - band); j <= Math.min(length - 1, i + band); j++) {
            const distance = squaredDistance(segments + 3 * (lane * length + j), template + 3 * i);
            floats[cellOf(i, j)] =
              f32(floats[weights + i] * distance) + Math.min(diagonal(i, j), warped(i, j));
          }
        }
        const path = paths + 2 * lane * length;
        let steps = 0;
        for (let i = length - 1, j = i, isNewPoint = true; i >= 0 && j >= 0; steps++) {
          if (isNewPoint) integers[path + length + i] = j;
          integers[path + i] = j;
          const isDiagonal = diagonal(i, j) <= warped(i, j);
          isNewPoint = isDiagonal || above(i, j) <= left(i, j);
          if (isDiagonal || !isNewPoint) j--;
          if (isNewPoint) i--;
        }
        floats[distances + lane] = floats[cellOf(length - 1, length - 1)] / steps;
      }
    },
  };
}
