import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeState, encodeState } from '../../../adapters/state/codec.js';
import { resolveNormalizeOptions } from '../../../src/signal/normalize-options.js';
import { Normalizer } from '../../../src/signal/normalizer.js';
import { normalizeBatches } from '../../support/decoding.js';
import { machine } from '../../support/machines.js';
import { kinds, rowsOf, walk } from '../../support/signals.js';

const WALK = walk(1500);
const batchOf = (rows, timeOf = (i) => i / 100) => ({
  stream: 'a',
  values: rows.flatMap((row, i) => [timeOf(i), ...row]),
});
const run = (rows, options, timeOf) => normalizeBatches([batchOf(rows, timeOf)], options);
const counts = (rows, perG, offset = 0) =>
  rows.map((row) => row.map((value) => Math.round(offset + perG * value)));
const from = (start, change, rows = WALK) => rows.map((row, i) => (i >= start ? change(row, i) : row));
const FLIPPED = counts(WALK, 4096).map(([x, y, z], i) => [x, i % 200 === 60 ? y - 32_768 : y, z]);

test.each([
  ['sensor-frozen', 'a wire that comes loose', from(700, () => [-1, -1, -1], counts(WALK, 4096))],
  ['sensor-frozen', 'a sensor that never wakes', from(0, () => [0, 0, 0])],
  ['axis-stuck', 'an axis that stops', from(700, ([x, , z]) => [x, 0.25, z])],
  ['unit-doubted', 'a range that changes', from(700, (row) => row.map((value) => value / 2))],
  ['unit-doubted', 'g that is stated as m/s²', WALK, { unit: 'm/s2' }],
  ['wild-values', 'a flipped bit', FLIPPED],
  ['wild-values', 'rows of zeros between the readings', from(9, (row, i) => (i % 9 === 0 ? [0, 0, 0] : row))],
])('%s comes for %s', (code, _name, rows, options) => {
  expect(run(rows, options).events).toEqual([code]);
});

test.each([
  ['a long walk', walk(30_000)],
  ['a machine', machine(100, { fault: 50 })],
  ['a coarse sensor at rest', from(0, () => [3, -1, 64])],
  [
    'a walk with gravity taken out, and a rest',
    from(
      700,
      () => [0, 0, 0],
      WALK.map(([x, y, z]) => [x, y, z - 1]),
    ),
    { unit: 'g' },
  ],
  ['a knock that rings', from(0, ([x, y, z], i) => [x, y, z + ({ 400: 12, 401: -5, 402: 2 }[i] ?? 0)])],
  ['a sharp heel strike', from(0, ([x, y, z], i) => [x, y, z + (i === 400 ? 4.3 : 0)])],
])('%s draws no warning', (_name, rows, options) => {
  expect(run(rows, options)).toMatchObject({ events: [], bad: 0 });
});

test.each([
  ['with stamps', undefined, {}],
  ['without', () => Number.NaN, { inputRate: 100 }],
])('wild readings are counted, and the rest keep their times, %s', (_name, timeOf, options) => {
  const { rows, bad } = run(FLIPPED, options, timeOf);
  expect([rows.length, bad]).toEqual([1500, 8]);
  expect(Math.max(...rows.map(([, , y], i) => Math.abs(y - WALK[i][1])))).toBeLessThan(0.1);
});

test('vibration that resampling removes is told of, with the rate that keeps it', () => {
  const humming = (size) =>
    Array.from({ length: 4000 }, (_, i) => [
      size * Math.sin(1.3 * i),
      size * Math.cos(1.3 * i),
      1 + 0.01 * Math.sin(i * i),
    ]);
  const at800Hz = (i) => i / 800;
  expect(run(humming(0.2), {}, at800Hz).said).toContain('--rate 800');
  expect([run(humming(0.2), { rate: 800 }, at800Hz).events, run(humming(0.01), {}, at800Hz).events]).toEqual([
    [],
    [],
  ]);
});

test("an analog sensor's offset is not taken for a unit in silence, and --offset cures it", () => {
  const analog = counts(WALK, 102, 512);
  expect(run(analog).said).toContain('--offset');
  for (const offset of [512, '512,512,512']) {
    const { rows, events } = run(analog, { offset, unit: 'counts:102' });
    expect([events, rows[77].slice(1)]).toEqual([[], WALK[77].map((value) => expect.closeTo(value, 1.9))]);
  }
  expect(() => run(analog, { offset: '1,2' })).toThrow('one number, or three');
});

test('readings that share their stamps get times that rise, at the right rate', () => {
  fc.assert(
    fc.property(fc.integer({ min: 2, max: 200 }), fc.nat(199), (size, start) => {
      const { rows, late } = run(WALK, { unit: 'g' }, (i) => (size * Math.floor((i + start) / size)) / 100);
      expect([late, Math.abs(rows.length - WALK.length) <= 2]).toEqual([0, true]);
    }),
    { numRuns: 30 },
  );
});

test('saving and restoring at any reading changes nothing', () => {
  const { values } = batchOf(
    from(900, () => [9, 9, 9], FLIPPED).map((row) => row.map((value) => value & 0xffff)),
    (i) => Math.floor(i / 10) / 10,
  );
  const readIn = (cuts) => {
    let normalizer = new Normalizer('a', resolveNormalizeOptions({}));
    const items = cuts.slice(1).flatMap((to, n) => {
      const saved = decodeState(encodeState(normalizer.save()));
      normalizer = new Normalizer('a', resolveNormalizeOptions({}));
      normalizer.restore(saved);
      return normalizer.push({ stream: 'a', values: values.slice(4 * cuts[n], 4 * to) });
    });
    return [rowsOf(items), kinds(items)];
  };
  const unbroken = readIn([0, 1500]);
  expect(unbroken[1]).toEqual(
    expect.arrayContaining(['sign-restored', 'stamps-shared', 'wild-values', 'sensor-frozen']),
  );
  expect(readIn([0, 5, 61, 62, 300, 902, 1050, 1500])).toEqual(unbroken);
});

test.each([
  ['one high bit of a count is wild', 16_384, 1],
  ['any other count is a heel strike', 14_000, 0],
])('under seven times gravity, a lone jump by %s', (_name, jump, bad) => {
  const rows = counts(WALK, 4096).map(([x, y, z], i) => [x, i === 460 ? y + jump : y, z]);
  expect(run(rows).bad).toBe(bad);
});

test('up to four failed reads in a row are dropped, and not taken for a fall', () => {
  const { rows, events } = run(from(300, (row, i) => (i % 100 < 4 ? [0, 0, 0] : row)));
  expect(events).toEqual(['wild-values']);
  expect(Math.min(...rows.map(([, ...row]) => Math.hypot(...row)))).toBeGreaterThan(0.3);
});
