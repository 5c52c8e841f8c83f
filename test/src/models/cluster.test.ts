import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { BandedDtw } from '../../../src/dtw/banded-dtw.js';
import { taperedWeights } from '../../../src/dtw/segment.js';
import { refitClusters } from '../../../src/models/cluster/clusters.js';
import { distancesTo, SegmentDistances } from '../../../src/models/cluster/distances.js';
import { kMeans, proposeCentres } from '../../../src/models/cluster/k-means.js';
import { finish } from '../../../src/models/refit.js';
import { Random } from '../../../src/helpers/random.js';
import { engine } from '../../support/engine.js';
import { hop, standing, swing } from '../../support/movements.js';
import { ofType } from '../../support/signals.js';

const dtw = new BandedDtw(taperedWeights(16, 1), 1);
const flat = (level) => new Float32Array(48).fill(level);
const levelsOf = (shapes) => shapes.map((shape) => Math.abs(Math.round(shape[0])));
function around(levels, count) {
  const random = new Random(1);
  return Array.from({ length: count }, (_, i) =>
    flat(levels[i % levels.length]).map((v) => v + 0.1 * random.normal()),
  );
}

describe('k-means', () => {
  test('moves each centre to the mean of its members, old and new, and leaves one without members', () => {
    const start = [
      { shape: flat(1), weight: 0 },
      { shape: flat(50), weight: 7 },
      { shape: flat(8), weight: 2 },
    ];
    const centres = finish(kMeans(new SegmentDistances(dtw, [0, 11, 1, 11, 5].map(flat)), start));
    expect(centres.map(({ shape }) => shape[0])).toEqual([0.5, 50, expect.closeTo(8.6, 5)]);
    expect(centres.map(({ weight }) => weight)).toEqual([2, 7, 5]);
  });

  test('remembers the distances that plain warping gives, and warps each pair once', () => {
    const asks = fc.array(fc.tuple(fc.nat(5), fc.uniqueArray(fc.nat(8))), { maxLength: 20 });
    fc.assert(
      fc.property(asks, (asked) => {
        const [segments, shapes] = [around([0, 5], 6), around([1, 2, 7], 9)];
        const counting = new BandedDtw(dtw.weights, 1);
        const warp = vi.spyOn(counting, 'warp');
        const measured = new SegmentDistances(counting, segments);
        for (const [index, chosen] of asked) {
          const some = chosen.map((k) => shapes[k]);
          expect(measured.from(index, some)).toEqual(distancesTo(dtw, segments[index], some));
        }
        const pairs = new Set(asked.flatMap(([index, chosen]) => chosen.map((k) => `${index},${k}`)));
        expect(warp.mock.calls.flatMap(([, items]) => items)).toHaveLength(pairs.size);
      }),
    );
  });

  test('takes a segment out of the mean of the centre that it leaves', () => {
    const start = [0, 10].map((level) => ({ shape: flat(level), weight: 1 }));
    const centres = finish(kMeans(new SegmentDistances(dtw, [4, 4, 4, 5.5, 20].map(flat)), start));
    expect(centres.map(({ shape }) => shape[0])).toEqual([expect.closeTo(3.5, 5), 15]);
  });

  test('gets a new centre for each group that has none, and none for noise', () => {
    const proposedFor = (levels) =>
      finish(proposeCentres(new SegmentDistances(dtw, around(levels, 90)), [flat(0)], new Random(2)));
    expect(levelsOf(proposedFor([0, 5, 10])).sort((a, b) => a - b)).toEqual([5, 10]);
    expect(proposedFor([0])).toEqual([]);
  });

  test('when all places are taken, a new cluster takes that of the smallest, but never its number', () => {
    const clusters = [0, 5].map((level, i) => ({ number: 3 + i, shape: flat(level), weight: 9 }));
    const lesson = { clusters, sizes: [900, 20], segments: around([0, 10], 60), seed: 1 };
    const refitted = finish(refitClusters(dtw, lesson, 2));
    expect(refitted.map(({ number }) => number)).toEqual([3, 5]);
    expect(levelsOf(refitted.map(({ shape }) => shape))).toEqual([0, 10]);
  });
});

test('a returning movement gets the numbers that it had, across refits and a restart, and rest is 0', () => {
  const rows = [...swing(40), ...hop(40), ...standing(20), ...swing(20)];
  const first = engine({ models: ['cluster'] }).feed(rows, 0, 9000);
  const second = engine({ models: ['cluster'] }, first.save()).feed(rows, 9000);
  const forecasts = ofType([...first.messages, ...second.messages], 'forecast');
  const numbersIn = (from, to) =>
    new Set(forecasts.filter(({ t }) => t > from && t < to).map(({ cluster }) => cluster));
  const [swung, hopped] = [numbersIn(25, 40), numbersIn(65, 80)];
  expect(swung.size).toBeGreaterThan(1);
  expect([...hopped].filter((number) => swung.has(number))).toEqual([]);
  expect(numbersIn(86, 100)).toEqual(new Set([0]));
  expect(numbersIn(101, 120)).toEqual(swung);
});

test('aligned through the centre, a movement is continued at a tempo that the history never had', () => {
  const at = (phase) => [Math.sin(phase), 0.5 * Math.sin(2 * phase), 1];
  const phaseOf = (i) => (2 * Math.PI * (Math.min(i, 3000) + 1.1 * Math.max(0, i - 3000))) / 100;
  const rows = Array.from({ length: 3070 }, (_, i) => at(phaseOf(i)));
  const missWith = (cluster) => {
    const options = { models: ['cluster'], parameters: { cluster: { nearestLag: '1s', ...cluster } } };
    const { x } = ofType(engine(options).feed(rows).messages, 'forecast').at(-1);
    return x.reduce((sum, value, step) => sum + Math.abs(value - at(phaseOf(3070 + step))[0]), 0) / x.length;
  };
  const loose = { band: '80ms', warpPenalty: 0.01 };
  expect(missWith({ ...loose, carry: 'tempo' })).toBeLessThan(0.8 * missWith({ ...loose, carry: 'none' }));
});
