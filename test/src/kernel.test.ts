import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { layOut, scratchForNearest, scratchForWarp, UNREACHABLE } from '../../src/kernel/kernel.js';
import { bestWorkspace, plainWorkspace, sharedWorkspace, simdWorkspace } from '../../src/kernel/workspace.js';
import { Random } from '../../src/helpers/random.js';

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
    fc.property(
      fc.integer(),
      fc.nat(40),
      fc.nat(300),
      fc.integer({ min: 1, max: 7 }),
      (seed, from, length, step) => {
        const at = layOut({ points: 3 * 352, cost: 352 });
        const [simd, plain] = onBoth(at.total, seed, 1000, ({ kernel, floats }) => {
          kernel.advance(at.points, 352, at.cost, from, from + length, step, 0.1, -0.7, 1.3, 0.98, 0.3);
          return floats;
        });
        expect(simd).toEqual(plain);
      },
    ),
  );
});

test('both kernels choose the same neighbours, ties and barred cells included', () => {
  const cases = [
    fc.integer(),
    fc.oneof(fc.nat(300), fc.nat(9000)),
    fc.integer({ min: 1, max: 150 }),
    fc.constantFrom(2, 1e6),
  ];
  fc.assert(
    fc.property(...cases, fc.constantFrom(0, 1e-4), (seed, length, spacing, levels, ageCost) => {
      const at = layOut({ cost: length + 1, bar: length + 1, scratch: scratchForNearest(length), out: 42 });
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

test('both kernels measure the same distances from an envelope or a line, and give up the same blocks', () => {
  const firsts = fc.uniqueArray(
    fc.nat(25).map((block) => 4 * block - 3),
    { maxLength: 11 },
  );
  const cutoffs = fc.constantFrom(0, 3e6, 6e6, 1e7, Infinity);
  fc.assert(
    fc.property(fc.integer(), firsts, fc.nat(60), cutoffs, (seed, blocks, count, cutoff) => {
      const at = layOut({ blocks: 11, points: 240, taps: 240, out: 120 });
      const [simd, plain] = onBoth(at.total, seed, 1000, ({ kernel, floats, integers }) => {
        for (let i = 0, tap = at.taps; i < count; i++, tap += 4) {
          integers[tap] = at.points + 2 * i;
          floats[tap + 2] = floats[tap + 1] + (i % 3) * floats[tap + 2];
        }
        integers.set(blocks, at.blocks);
        kernel.envelope(at.taps, count, at.blocks, blocks.length, cutoff, at.out);
        return floats.slice(at.points - 16);
      });
      expect(simd).toEqual(plain);
    }),
    { numRuns: 300 },
  );
});

test('both kernels find the same warping paths, ties included', () => {
  const cases = [fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 20 }), fc.nat(4)];
  fc.assert(
    fc.property(fc.integer(), fc.constantFrom(2, 1000), ...cases, (seed, levels, count, length, band) => {
      const scratch = scratchForWarp(length, band);
      const at = layOut({ scratch, template: 60, segments: 240, weights: 20, paths: 160, distances: 4 });
      const [simd, plain] = onBoth(at.total, seed, levels, ({ kernel, floats, integers }) => {
        for (let i = 0; i < length; i++) floats[at.weights + i] += 1;
        const { template, segments, weights, paths, distances } = at;
        kernel.warp(
          template,
          segments,
          count,
          length,
          band,
          weights,
          seed % 2 ? 0 : 0.1,
          at.scratch,
          paths,
          distances,
        );
        return integers.slice(template - 16);
      });
      expect(simd).toEqual(plain);
    }),
  );
});

test('both kernels level, blend and scatter rows to the same bits', () => {
  fc.assert(
    fc.property(fc.integer(), fc.nat(9), fc.integer({ min: 2, max: 37 }), (seed, count, length) => {
      const at = layOut({ rows: 9 * 40, weights: 9, blend: 40, backwards: 40, spread: 40, totals: 9 });
      const [simd, plain] = onBoth(at.total, seed, 1000, ({ kernel, floats }) => {
        kernel.level(at.rows, 39, count, length, 1, length, 0.3, 0.7);
        kernel.blend(at.rows, 39, count, length, at.weights, at.blend);
        kernel.blend(at.rows + 99, -3, count, length, at.weights, at.backwards);
        kernel.scatter(at.rows, 39, count, length, at.weights, at.blend, at.spread, at.totals);
        return floats;
      });
      expect(simd).toEqual(plain);
    }),
  );
});

test('both kernels give the same dot products', () => {
  fc.assert(
    fc.property(fc.integer(), fc.nat(9), fc.nat(21), (seed, count, length) => {
      const [simd, plain] = onBoth(600, seed, 1000, ({ kernel, doubles }) => {
        kernel.products(0, 30, 23, count, length, 280);
        return doubles;
      });
      expect(simd).toEqual(plain);
    }),
  );
});

test('a shared workspace is replaced only when a caller needs more', () => {
  const workspaceOf = sharedWorkspace();
  const first = workspaceOf(100);
  expect(workspaceOf(50)).toBe(first);
  expect(workspaceOf(200).floats).toHaveLength(200);
});

test("Levinson's recursion solves the Yule-Walker equations, to the same bits on both kernels", () => {
  fc.assert(
    fc.property(fc.integer(), fc.integer({ min: 1, max: 30 }), (seed, order) => {
      const random = new Random(seed);
      const values = Array.from({ length: 90 }, () => random.normal());
      const r = Array.from({ length: order + 1 }, (_, lag) =>
        values.reduce((sum, value, i) => sum + value * (values[i - lag] ?? 0), 0),
      );
      const [simd, plain] = [simdWorkspace(256), plainWorkspace(256)].map(({ kernel, doubles }) => {
        doubles.set(r, 16);
        kernel.levinson(16, order, 64);
        return [...doubles.subarray(64, 64 + order)];
      });
      expect(simd).toEqual(plain);
      const implied = simd.map((_, i) => simd.reduce((sum, a, j) => sum + a * r[Math.abs(i - j)], 0));
      expect(implied).toEqual(r.slice(1).map((value) => expect.closeTo(value, 8)));
    }),
  );
});
