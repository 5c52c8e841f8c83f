import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { resolveNormalizeOptions } from '../../../src/signal/normalize-options.js';
import { Normalizer } from '../../../src/signal/normalizer.js';
import { cutInto, kinds, ofType, rowsOf, walk } from '../../support/signals.js';

const create = (options = {}) => new Normalizer('a', resolveNormalizeOptions(options));
const batchOf = (readings, arrival) => ({ stream: 'a', values: readings.flat(), arrival });

function summary(items) {
  return { items, rows: rowsOf(items), events: kinds(items), input: ofType(items, 'samples').at(-1).input };
}

function run(readings, options = {}) {
  const normalizer = create(options);
  return summary([...normalizer.push(batchOf(readings)), ...normalizer.end()]);
}

function runLive(bursts) {
  const normalizer = create();
  const unstamped = (count) => Array.from({ length: count }, () => [Number.NaN, 0, 0, 1]);
  return summary([
    ...bursts.flatMap(([at, count]) => normalizer.push(batchOf(unstamped(count), at))),
    ...normalizer.end(),
  ]);
}

const clean = walk(600).map((row, i) => [i / 100, ...row]);
const restamped = (stampOf) => clean.map(([, ...row], i) => [stampOf(i), ...row]);
const valuesOf = (rows) => rows.map((row) => row.slice(1));
const largestMiss = (rows, truth) => Math.max(...rows.map(([t, x]) => Math.abs(x - truth(t))));
const sampled = (rate, signal) =>
  Array.from({ length: 4 * rate + 1 }, (_, i) => [i / rate, signal(i / rate), 0, 1]);

describe('values', () => {
  test('samples on the grid in g pass unchanged and unremarked', () => {
    expect(run(clean)).toMatchObject({
      rows: clean,
      events: [],
      input: { rate: 100, detected: { unit: 'g' } },
    });
  });

  test.each([
    ['m/s2', 9.80665],
    ['m/s2', -9.80665],
    ['mg', 1000],
    ['counts:256', 256],
    ['counts:16384', -16_384],
  ])('%s is found from gravity, scaled by %d', (unit, scale) => {
    const { rows, input } = run(clean.map(([t, ...row]) => [t, ...row.map((value) => value * scale)]));
    expect(input.detected.unit).toBe(unit);
    expect(valuesOf(rows)).toEqual(
      valuesOf(clean).map((row) => row.map((value) => Math.sign(scale) * value + 0)),
    );
  });

  test('without gravity the unit is called a guess, unless it is given', () => {
    const weightless = clean.map(([t, x, y, z]) => [t, x, y, z - 1]);
    expect(run(weightless).items.find((item) => item.code === 'unit-assumed').message).toContain('--unit');
    expect(run(weightless, { unit: 'g' }).events).toEqual([]);
    expect(run([[0, 8192, 0, 16384]], { unit: 'counts:16384' }).rows).toEqual([[0, 0.5, 0, 1]]);
  });

  test('zeros at the start do not decide the unit', () => {
    const late = clean.map(([t], i) => [t, 0, 0, i < 450 ? 0 : 9.80665]);
    expect(run(late)).toMatchObject({ events: [], input: { clipped: 0, detected: { unit: 'm/s2' } } });
  });

  test('values beyond the range are clipped and counted', () => {
    const { rows, input } = run(clean.with(300, [3, 15, -15, 1]));
    expect(rows[300]).toEqual([3, 6, -6, 1]);
    expect(input.clipped).toBe(1);
  });

  test('unusable values are counted, reported once and bridged', () => {
    const broken = clean
      .with(100, [1, Number.NaN, 0, 1])
      .with(200, [2, 0, Infinity, 1])
      .with(300, [3, null, 0, 1]);
    const { rows, events, input } = run(broken);
    expect(rows).toHaveLength(600);
    expect(events).toEqual(['bad-value']);
    expect(input.bad).toBe(3);
  });
});

describe('rates', () => {
  const slow = (t) => 0.5 * Math.sin(2 * Math.PI * 2 * t);

  test.each([50, 60, 104, 119, 200, 833])('%d Hz comes out at exactly 100 Hz', (rate) => {
    const { rows } = run(sampled(rate, slow));
    expect(rows.map(([t]) => t)).toEqual(Array.from({ length: 401 }, (_, i) => i / 100));
    expect(largestMiss(rows, slow)).toBeLessThan(0.005);
  });

  test('vibration above 50 Hz is filtered out, not folded down', () => {
    const { rows } = run(sampled(400, (t) => slow(t) + 0.5 * Math.sin(2 * Math.PI * 130 * t)));
    expect(largestMiss(rows.slice(4, -4), slow)).toBeLessThan(0.01);
  });

  test('the filter begins at 1.3 times the rate, and costs three samples of delay from there', () => {
    const heldBack = (rate) => 401 - rowsOf(create({ unit: 'g' }).push(batchOf(sampled(rate, slow)))).length;
    expect([heldBack(125), heldBack(135)]).toEqual([0, 3]);
  });

  test('a given input rate overrides the stamps', () => {
    expect(run(clean, { inputRate: 50 }).rows).toHaveLength(1199);
  });

  test('a file without times is taken at the output rate, with a warning', () => {
    expect(run(restamped(() => Number.NaN))).toMatchObject({ rows: clean, events: ['rate-assumed'] });
  });

  test('unstamped bursts of 10 every 200 ms are 50 Hz, evenly spread', () => {
    const { rows, events, input } = runLive(Array.from({ length: 50 }, (_, i) => [7 + i / 5, 10]));
    expect(input.rate).toBe(50);
    expect(events).toEqual([]);
    expect(rows).toHaveLength(999);
  });

  test('the measured rate ignores a backlog at the start, and follows drift', () => {
    const steady = (from, count, rate) => Array.from({ length: count }, (_, i) => [from + i / rate, 1]);
    expect(runLive([[5, 300], ...steady(5.01, 300, 100)]).input.rate).toBe(100);
    expect(runLive([...steady(0, 1000, 100), ...steady(10, 20_000, 104)]).input.rate).toBeCloseTo(104, 0);
    expect(runLive(steady(0, 5000, 1000)).input.rate).toBeCloseTo(1000, -1);
  });

  test('a silence among unstamped samples is a gap', () => {
    const { events, input } = runLive(
      Array.from({ length: 800 }, (_, i) => [i / 100 + (i < 400 ? 0 : 5), 1]),
    );
    expect(events).toEqual(['gap']);
    expect(input.rate).toBe(100);
  });
});

describe('stamps', () => {
  test.each([
    ['s', 1.8e9, 0.01],
    ['ms', 90_000, 10],
    ['us', 1.75e15, 1e4],
    ['ns', 1.75e15, 1e7],
    ['ns', 1.8e18, 1e7],
  ])('%s from %d is told by its spacing', (timeUnit, start, step) => {
    const { rows, input } = run(restamped((i) => start + i * step));
    expect(input.detected.timeUnit).toBe(timeUnit);
    expect(valuesOf(rows)).toEqual(valuesOf(clean));
    expect(rows[0][0]).toBeCloseTo(start / step / 100, 5);
  });

  test.each([
    [2 ** 32, 1e4],
    [2 ** 31, 1e4],
    [2 ** 24, 1e4],
    [2 ** 16, 10],
  ])('a counter that runs over at %d goes on evenly', (size, step) => {
    const { rows, events } = run(restamped((i) => (size - 300 * step + i * step) % size));
    expect(valuesOf(rows)).toEqual(valuesOf(clean));
    expect(events).toEqual([]);
  });

  test('a hole of seconds is a gap, and nothing is drawn across it', () => {
    const holed = clean.filter(([t]) => t < 1 || t >= 4);
    const { rows, items } = run(holed);
    expect(rows).toEqual(holed);
    expect(ofType(items, 'event')).toMatchObject([{ kind: 'gap', t: 4, seconds: 3.01 }]);
  });

  test.each([[90_000], [0]])('after a restart from %d ms time goes on and no sample is lost', (start) => {
    const { rows, events } = run(restamped((i) => (i < 300 ? start + 10 * i : 10 * (i - 300))));
    expect(events).toEqual(['restart']);
    expect(valuesOf(rows)).toEqual(valuesOf(clean));
    expect(rows.at(-1)[0]).toBeCloseTo(start / 1000 + 5.99, 6);
  });

  test('the same data played again from its start is a restart', () => {
    const { rows, events } = run([...clean, ...clean]);
    expect(events).toEqual(['restart']);
    expect(valuesOf(rows)).toEqual(valuesOf([...clean, ...clean]));
  });

  test('a restart finds the unit anew; without one, a change of unit is warned of', () => {
    const metric = (start) => clean.map(([t, ...row]) => [start + t, ...row.map((value) => value * 9.80665)]);
    expect(valuesOf(run([...clean, ...metric(0)]).rows)).toEqual(valuesOf([...clean, ...clean]));
    expect(run([...clean, ...clean.map(([t]) => [6 + t, 0, 0, 9.8])]).events).toEqual([
      'clipping',
      'sensor-frozen',
    ]);
    expect(run([...clean, ...restamped((i) => 6000 + 10 * i)]).events).toContain('spacing-changed');
  });

  test('nanoseconds since boot that look like epoch microseconds are 47.6 Hz', () => {
    expect(run(restamped((i) => 1.75e15 + 21e6 * i)).input).toMatchObject({
      rate: 47.6,
      detected: { timeUnit: 'ns' },
    });
  });

  test('single lost and doubled samples are bridged or dropped, and counted', () => {
    const { rows, input } = run(clean.toSpliced(400, 0, clean[400]).toSpliced(200, 2).toSpliced(100, 1));
    expect([rows.length, input.missing, input.late]).toEqual([600, 3, 1]);
  });

  test('batches that come 8 s late keep their device time, and the lag shows', () => {
    const normalizer = create();
    const items = cutInto(clean, [100]).flatMap((piece, i) =>
      normalizer.push(batchOf(piece, 50 + i + (i >= 3 ? 8 : 0))),
    );
    expect(summary(items)).toMatchObject({ rows: clean, events: [], input: { lag: expect.closeTo(8, 1) } });
  });

  test.each([2, 5])('a sender at %d Hz is warned of, with its own setting', (rate) => {
    const items = create().push({
      ...batchOf(restamped((i) => i / rate)),
      hints: { rateAdvice: 'turn the knob' },
    });
    expect(items.find(({ code }) => code === 'slow-sender').message).toMatch(
      `${rate} Hz is too low to follow movement; turn the knob`,
    );
  });

  test('a live sender with a sample a minute is warned of by its third', () => {
    expect(
      runLive([
        [0, 1],
        [60, 1],
        [120, 1],
      ]).events,
    ).toContain('slow-sender');
  });

  test('swapped samples and batches are put in order', () => {
    const [a, b, c, d] = cutInto(clean, [200, 20, 20, 360]);
    expect(run([...a, ...c, ...b, ...d])).toMatchObject({ rows: clean, events: [] });
    expect(run(clean.with(100, clean[101]).with(101, clean[100]))).toMatchObject({ rows: clean, events: [] });
  });

  test('a batch that is sent twice is dropped and counted, and is no restart', () => {
    const doubled = [...clean.slice(0, 400), ...clean.slice(200)];
    expect(run(doubled)).toMatchObject({ rows: clean, events: ['late-sample'], input: { late: 200 } });
  });

  test.each([1e15, -1e15, 500])('one wild stamp of %d costs one sample', (wild) => {
    const { rows, input } = run(restamped((i) => (i === 300 ? wild : i / 100)));
    expect(rows.map(([t]) => t)).toEqual(clean.map(([t]) => t));
    expect(input.late).toBe(1);
  });

  test('stamps that stand still are refused, naming --input-rate', () => {
    const { rows, items, input } = run(restamped(() => 1.8e9));
    expect(rows).toEqual([]);
    expect(input.bad).toBe(600);
    expect(ofType(items, 'event')[0].message).toContain('--input-rate');
  });
});

describe('on any stamps', () => {
  const step = fc.oneof(
    { arbitrary: fc.constant(1), weight: 30 },
    { arbitrary: fc.double({ min: -3, max: 5, noNaN: true }), weight: 6 },
    fc.constantFrom(-900, 60, 400, 1e12, Number.NaN),
  );
  const readings = fc
    .tuple(fc.array(step, { maxLength: 599, size: 'max' }), fc.constantFrom(0.001, 0.01, 0.02))
    .map(([steps, period]) => {
      let t = 0;
      return steps.map((by, i) => [Number.isNaN(by) ? by : (t += by * period), ...clean[i].slice(1)]);
    });

  test('time only rises and values stay finite', () => {
    fc.assert(
      fc.property(readings, (input) => {
        const { rows } = run(input);
        expect(
          rows.every((row, i) => row.every(Number.isFinite) && (i === 0 || row[0] > rows[i - 1][0])),
        ).toBe(true);
      }),
      { numRuns: 300 },
    );
  });

  test('neither chunking nor saving and restoring changes the result', () => {
    fc.assert(
      fc.property(readings, fc.array(fc.integer({ min: 1, max: 90 }), { minLength: 1 }), (input, sizes) => {
        let normalizer = create();
        const items = cutInto(input, sizes).flatMap((piece) => {
          const saved = structuredClone(normalizer.save());
          normalizer = create();
          normalizer.restore(saved);
          return normalizer.push(batchOf(piece));
        });
        const { rows, events, input: status } = run(input);
        expect(summary([...items, ...normalizer.end()])).toMatchObject({ rows, events, input: status });
      }),
    );
  });
});

test.for([
  ['s', 0, 1],
  ['ms', 1.8e12, 1e3],
  ['us', 1.8e15, 1e6],
])('stamps in %s from %d at 6.4 kHz need no setting', ([timeUnit, start, perSecond]) => {
  const readings = Array.from({ length: 9000 }, (_, i) => [
    start + (i * perSecond) / 6400,
    0.01 * Math.sin(i),
    0,
    1,
  ]);
  expect(run(readings).input).toMatchObject({ detected: { timeUnit }, rate: expect.closeTo(6400, -1) });
});

test("blocks carry each of the sender's readings once, in g and stream time, on its own side of a break", () => {
  const readings = clean.map(([t, x, y, z]) => [t / 0.6, 1000 * x, 1000 * y, 9000 * z]);
  const { items } = run([...readings.slice(0, 302), ...readings], { unit: 'mg' });
  expect({ ...items[0] }).not.toHaveProperty('readings');
  const restart = items.findIndex(({ kind }) => kind === 'restart');
  const [before, after] = [items.slice(0, restart), items.slice(restart)].map((part) =>
    ofType(part, 'samples').flatMap((block) => block.readings),
  );
  const inG = (rows, start) =>
    rows
      .flatMap(([t, ...axes]) => [start + t, ...axes.map((value) => value / 1000)])
      .map((value) => expect.closeTo(value, 6));
  expect([before, after]).toEqual([inG(readings.slice(0, 302), 0), inG(readings, 5.02)]);
});

describe('holes', () => {
  const without = (from, count) => clean.toSpliced(from, count);

  test('one of up to 0.25 s is bridged and counted, and a longer one is a gap', () => {
    expect(run(without(300, 23))).toMatchObject({ events: [], input: { missing: 23 } });
    expect(run(without(300, 26))).toMatchObject({ events: ['gap'], input: { missing: 0 } });
  });

  /** In readings. */
  const waitsAfter = (options, link = {}) =>
    [19, 49, 149].map((count) => {
      const normalizer = create({ unit: 'g', ...options });
      normalizer.push(batchOf(clean.slice(0, 100)));
      return clean
        .slice(100 + count)
        .findIndex((reading) => rowsOf(normalizer.push({ ...batchOf([reading]), ...link })).length > 0);
    });
  const about = (...waits) => waits.map((wait) => expect.closeTo(wait, -0.5));

  test('one is waited for twice its length, and 2 s or the setting at most', () => {
    expect(waitsAfter({})).toEqual(about(40, 100, 200));
    expect(waitsAfter({ waitForLate: '500ms' })).toEqual(about(40, 50, 50));
  });

  test('on a link that keeps the order, only a wild stamp is waited out, unless the setting says otherwise', () => {
    expect(waitsAfter({}, { isInOrder: true })).toEqual([1, 2, 2]);
    expect(waitsAfter({ waitForLate: 0 })).toEqual([1, 2, 2]);
    expect(waitsAfter({ waitForLate: '2s' }, { isInOrder: true })).toEqual(about(40, 100, 200));
  });

  test('a sender that says it has restarted has, though its stamps go on', () => {
    const normalizer = create();
    const batches = [batchOf(clean.slice(0, 300)), { ...batchOf(clean.slice(300)), isRestart: true }];
    const { rows, events } = summary([
      ...batches.flatMap((batch) => normalizer.push(batch)),
      ...normalizer.end(),
    ]);
    expect([rows, events]).toEqual([clean, ['restart']]);
  });
});
