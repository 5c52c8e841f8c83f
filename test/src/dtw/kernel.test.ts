import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { layOut, scratchFor, UNREACHABLE } from '../../../src/dtw/kernel/kernel.js';
import { plainWorkspace } from '../../../src/dtw/kernel/plain.js';
import { bestWorkspace, simdWorkspace } from '../../../src/dtw/kernel/simd.js';
import { Random } from '../../../src/random.js';

/** Runs the same call on both kernels over the same random memory. Few `levels` make many ties. */
function onBoth(total, seed, levels, call) {
  return [simdWorkspace(total), plainWorkspace(total)].map((workspace) => {
    const random = new Random(seed);
    workspace.floats.set(workspace.floats.map(() => random.below(levels) / 7));
    return call(workspace);
  });
}

test('SIMD is the default, and the plain twin stands in when WebAssembly fails', () => {
  expect(bestWorkspace(100).engine).toBe('simd');
  vi.stubGlobal('WebAssembly', undefined);
  expect(bestWorkspace(100).engine).toBe('plain');
  vi.unstubAllGlobals();
});

test('both kernels advance a column to the same bits, and touch nothing else', () => {
  fc.assert(
    fc.property(fc.integer(), fc.nat(40), fc.nat(300), (seed, from, length) => {
      const at = layOut({ points: 3 * 352, cost: 352 });
      const [simd, plain] = onBoth(at.total, seed, 1000, ({ kernel, floats }) => {
        kernel.advance(at.points, 352, at.cost, from, from + length, 0.1, -0.7, 1.3, 0.98, 0.3);
        return floats;
      });
      expect(simd).toEqual(plain);
    }),
  );
});

test('both kernels choose the same neighbours, ties and barred cells included', () => {
  const cases = [fc.integer(), fc.nat(900), fc.integer({ min: 1, max: 150 }), fc.constantFrom(2, 1e6)];
  fc.assert(
    fc.property(...cases, fc.constantFrom(0, 1e-4), (seed, length, spacing, levels, ageCost) => {
      const at = layOut({ cost: length + 1, bar: length + 1, scratch: scratchFor(length), out: 42 });
      const [simd, plain] = onBoth(at.total, seed, levels, ({ kernel, floats }) => {
        for (let i = 0; i <= length; i++) floats[at.bar + i] = i % 97 < 30 ? UNREACHABLE : 0;
        const found = kernel.nearest(
          at.cost + 1,
          at.bar + 1,
          length,
          ageCost,
          spacing,
          21,
          at.scratch,
          at.out,
        );
        return floats.slice(at.out, at.out + 2 * found);
      });
      expect(simd).toEqual(plain);
    }),
  );
});

test('both kernels measure the same distances from an envelope', () => {
  fc.assert(
    fc.property(fc.integer(), fc.nat(20), fc.nat(100), fc.nat(30), (seed, from, length, count) => {
      const at = layOut({ points: 200, taps: 120, out: 120 });
      const [simd, plain] = onBoth(at.total, seed, 1000, ({ kernel, floats }) => {
        for (let tap = 0; tap < count; tap++)
          new Int32Array(floats.buffer)[at.taps + 4 * tap] = at.points + 2 * tap;
        kernel.envelope(at.taps, count, from, from + length, at.out);
        return floats;
      });
      expect(simd).toEqual(plain);
    }),
  );
});
