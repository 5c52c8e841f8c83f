import type { Kernel } from '../kernel.js';

export function plainLevinson(doubles: Float64Array): Pick<Kernel, 'levinson'> {
  const explained = (covariances: number, coefficients: number, order: number): number => {
    const termAt = (i: number): number => doubles[coefficients + i] * doubles[covariances + order - i];
    const lanes = [0, 0, 0, 0];
    const whole = order - (order % 4);
    for (let i = 0; i < whole; i++) lanes[i % 4] += termAt(i);
    let sum = lanes[0] + lanes[2] + (lanes[1] + lanes[3]);
    for (let i = whole; i < order; i++) sum += termAt(i);
    return sum;
  };
  return {
    levinson(covariances, length, out): void {
      doubles.fill(0, out, out + length);
      let error = doubles[covariances];
      for (let order = 0; order < length && error > 1e-30; order++) {
        const reflection = (doubles[covariances + order + 1] - explained(covariances, out, order)) / error;
        if (!(Math.abs(reflection) < 1)) return;
        for (let low = out, high = out + order - 1; low <= high; low++, high--) {
          const [atLow, atHigh] = [doubles[low], doubles[high]];
          doubles[low] = atLow - reflection * atHigh;
          doubles[high] = atHigh - reflection * atLow;
        }
        doubles[out + order] = reflection;
        error *= 1 - reflection * reflection;
      }
    },
  };
}
