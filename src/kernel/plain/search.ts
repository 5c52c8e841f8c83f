import { BLOCK, type Kernel, TAPS_PER_STAGE, UNREACHABLE } from '../kernel.js';

const f32 = Math.fround;

export function plainSearch(
  floats: Float32Array,
  integers: Int32Array,
): Pick<Kernel, 'advance' | 'nearest' | 'envelope'> {
  return {
    advance(points, stride, cost, from, to, step, x, y, z, decay, penalty): void {
      for (let j = to - 1; j >= from; j--) {
        const dx = f32(floats[points + j] - f32(x));
        const dy = f32(floats[points + stride + j] - f32(y));
        const dz = f32(floats[points + 2 * stride + j] - f32(z));
        const distance = f32(f32(f32(dx * dx) + f32(dy * dy)) + f32(dz * dz));
        const warped = f32(Math.min(floats[cost + j - step + 1], floats[cost + j - step - 1]) + f32(penalty));
        floats[cost + j] = distance + f32(f32(decay) * Math.min(floats[cost + j - step], warped));
      }
    },

    nearest(cost, bar, length, ageCost, spacing, wanted, scratch, out): number {
      const scores = floats.subarray(scratch, scratch + length);
      for (let i = 0; i < length; i++) {
        const ageing = f32(1 + f32((length - i) * f32(ageCost)));
        scores[i] = f32(floats[cost + i] * ageing) + floats[bar + i];
      }
      for (let found = 0; found < wanted; found++) {
        let best = 0;
        for (let i = 1; i < length; i++) if (scores[i] <= scores[best]) best = i;
        if (!(scores[best] < UNREACHABLE)) return found;
        floats[out + 2 * found] = best;
        floats[out + 2 * found + 1] = scores[best];
        scores.fill(Number.POSITIVE_INFINITY, Math.max(0, best - spacing + 1), best + spacing);
      }
      return wanted;
    },

    envelope(taps, tapCount, blocks, blockCount, cutoff, out): void {
      for (const first of integers.subarray(blocks, blocks + blockCount)) {
        const sums = floats.subarray(out + first, out + first + BLOCK).fill(0);
        for (let done = 0, tap = taps; done < tapCount; done++, tap += 4) {
          if (done > 0 && done % TAPS_PER_STAGE === 0 && sums.every((sum) => sum > f32(cutoff))) break;
          for (let i = 0; i < BLOCK; i++) {
            const value = floats[integers[tap] + first + i];
            const outside = f32(Math.max(floats[tap + 1] - value, value - floats[tap + 2], 0));
            sums[i] += f32(f32(outside * outside) * floats[tap + 3]);
          }
        }
      }
    },
  };
}
