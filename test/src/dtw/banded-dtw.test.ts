import fc from 'fast-check';
import { expect, test } from 'vitest';
import { carryOver, compose, createAlignment, invert } from '../../../src/dtw/alignment.js';
import { BandedDtw } from '../../../src/dtw/banded-dtw.js';
import { PrunedSearch } from '../../../src/dtw/pruned-search.js';
import { copySegment, createSegment, readSegment, taperedWeights } from '../../../src/dtw/segment.js';
import { WindowScan } from '../../../src/dtw/window-scan.js';
import { Random } from '../../../src/helpers/random.js';
import { History } from '../../../src/signal/history.js';

/** The whole matrix, with each cell carrying its path's cost and length. */
function plainDistance(a, b, weights, band, penalty) {
  const cells = Array.from(weights, () => []);
  for (let i = 0; i < weights.length; i++) {
    for (let j = Math.max(0, i - band); j <= Math.min(weights.length - 1, i + band); j++) {
      const own = weights[i] * [0, 1, 2].reduce((sum, c) => sum + (a[3 * i + c] - b[3 * j + c]) ** 2, 0);
      const ways = [
        [cells[i - 1]?.[j - 1], 0],
        [cells[i - 1]?.[j], penalty],
        [cells[i][j - 1], penalty],
      ]
        .filter(([cell]) => cell)
        .map(([cell, extra]) => ({ cost: cell.cost + extra, length: cell.length }));
      const [best = { cost: 0, length: 0 }] = ways.sort((p, q) => p.cost - q.cost);
      cells[i][j] = { cost: best.cost + own, length: best.length + 1 };
    }
  }
  const { cost, length } = cells.at(-1).at(-1);
  return cost / length;
}

const settings = fc.record({
  seed: fc.integer(),
  length: fc.integer({ min: 2, max: 14 }),
  band: fc.nat(5),
  penalty: fc.constantFrom(0, 0.05, 2),
  taper: fc.constantFrom(1, 0.1),
});

test('the distances are those of the full matrix, however many segments are warped at once', () => {
  fc.assert(
    fc.property(settings, fc.nat(9), ({ seed, length, band, penalty, taper }, count) => {
      const random = new Random(seed);
      const [template, ...segments] = Array.from({ length: count + 1 }, () =>
        createSegment(length).map(() => random.normal()),
      );
      const dtw = Object.assign(new BandedDtw(taperedWeights(length, taper), band), { penalty });
      const distances = [];
      dtw.warp(template, segments, copySegment, (_segment, { distance }) => distances.push(distance));
      expect(distances).toEqual(
        segments.map((each) => expect.closeTo(plainDistance(template, each, dtw.weights, band, penalty), 4)),
      );
    }),
    { numRuns: 300 },
  );
});

test('the pruned search returns the neighbours that brute force returns', () => {
  fc.assert(
    fc.property(
      settings,
      fc.constantFrom(1, 3),
      fc.integer({ min: 1, max: 9 }),
      ({ seed, length, band, penalty, taper }, channels, spacing) => {
        const random = new Random(seed);
        const history = new History(channels, 200);
        for (let i = 0; i < 330; i++) {
          if (i === 220) history.interrupt();
          history.append([0, 1, 2].map((c) => Math.sin(i / 3 + c) + 0.3 * random.normal()));
        }
        const rules = { nearestLag: 4, lead: length, continuation: 6, spacing, ageCost: 0, wanted: 6 };
        const dtw = Object.assign(new BandedDtw(taperedWeights(length, taper), band), { penalty });
        const segmentAt = (sample) =>
          readSegment(history.axes, sample - history.offset, createSegment(length));
        const candidates = Array.from({ length: 330 }, (_, sample) => sample)
          .filter((s) => (s >= history.offset - 1 + length && s < 214) || (s >= 219 + length && s < 326))
          .map((sample) => ({
            sample,
            cost: plainDistance(segmentAt(329), segmentAt(sample), dtw.weights, band, penalty),
          }))
          .sort((a, b) => a.cost - b.cost);
        const expected = [];
        for (const { sample } of candidates)
          if (expected.every((other) => Math.abs(other - sample) >= spacing)) expected.push(sample);
        const found = new PrunedSearch(history, rules, dtw).nearest(segmentAt(329));
        expect(found.map(({ at }) => at + history.offset)).toEqual(expected.slice(0, 6));
      },
    ),
  );
});

test('a scan that gives positions up finds what a whole scan finds, also when the signal changes', () => {
  fc.assert(
    fc.property(fc.integer(), fc.constantFrom(1, 3), fc.constantFrom(0, 0.01), (seed, channels, ageCost) => {
      const random = new Random(seed);
      const history = new History(channels, 400);
      const rules = { nearestLag: 4, lead: 40, continuation: 6, spacing: 3, ageCost, wanted: 5 };
      const [quick, whole] = [0, 1].map(() => new WindowScan(history, rules, 40));
      for (let i = 0, noise = 0; i < 900; i++) {
        if (i % 150 === 0) noise = [0, 0.05, 1][random.below(3)];
        history.append([0, 1, 2].map((c) => Math.sin(i / 5 + c) + noise * random.normal()));
        if (i < 40 || i % 10 !== 0) continue;
        const reference = readSegment(history.axes, history.end - 1, createSegment(40));
        for (const scan of [quick, whole]) scan.aim(reference, taperedWeights(40, 0.1), 0);
        whole.score();
        expect(quick.search()).toEqual(whole.nearest());
      }
    }),
    { numRuns: 30 },
  );
});

test('an alignment maps each template point to the samples of its path, either way, and carries over', () => {
  const segment = (values) => Float32Array.from(values.flatMap((value) => [value, 0, 0]));
  const plain = ({ first, last }) => [...first].map((from, i) => `${from}-${last[i]}`).join(' ');
  const dtw = new BandedDtw(taperedWeights(4, 1), 2);
  let there;
  dtw.warp(segment([0, 5, 9, 9]), [segment([0, 0, 5, 9])], copySegment, (_segment, { alignment }) => {
    there = structuredClone(alignment);
  });
  const back = invert(there, createAlignment(4));
  expect([plain(there), plain(back)]).toEqual(['0-1 2-2 3-3 3-3', '0-0 0-0 1-1 2-3']);
  expect(plain(compose(there, back, createAlignment(4)))).toBe('0-1 0-1 2-2 3-3');
  expect(plain(carryOver(there, 'path', 6, createAlignment(6)))).toBe('0-1 2-2 3-3 3-3 4-5 5-5');
  expect(plain(carryOver(there, 'tempo', 6, createAlignment(6)))).toBe('0-0 1-1 2-2 2-2 3-3 4-4');
  expect(carryOver(there, 'none', 6, createAlignment(6))).toBeUndefined();
});
