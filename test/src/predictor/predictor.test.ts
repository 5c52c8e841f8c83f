import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { createPredictor } from '../../../pipelines/index.js';
import { Random } from '../../../src/helpers/random.js';
import { stamped, walk } from '../../support/signals.js';

const PLAIN = { unit: 'g', timeUnit: 's' };
const AXES = ['x', 'y', 'z'];
const WALK = stamped(walk(2000));
const axesOf = ({ x, y, z }) => ({ x, y, z });
const distance = (a, b) => AXES.reduce((sum, axis) => sum + Math.abs(a[axis] - b[axis]), 0);

function fed(readings, options = PLAIN) {
  const predictor = createPredictor(options);
  for (const reading of readings) predictor.push(reading);
  return predictor;
}

/** Asks after each reading for the time of the one that is `ahead`, and scores the answers from `from` on. */
function score(readings, { ahead = 10, from = 0, isLost = () => false, options = PLAIN, every = 1 } = {}) {
  const predictor = createPredictor(options);
  const sums = { error: 0, held: 0, inside: 0, values: 0 };
  let last;
  readings.slice(0, -ahead).forEach((reading, i) => {
    if (!isLost(i)) predictor.push((last = reading));
    if (i % every !== 0) return;
    const truth = readings[i + ahead];
    const value = predictor.at(truth.t);
    if (i < from) return;
    sums.error += distance(value, truth);
    sums.held += distance(last, truth);
    sums.inside += AXES.filter(
      (axis) => value.lower[axis] <= truth[axis] && truth[axis] <= value.upper[axis],
    ).length;
    sums.values += 3;
  });
  return { ratio: sums.error / sums.held, coverage: sums.inside / sums.values, status: predictor.status() };
}

/** Nothing foretells it, so holding is the best that can be done. */
function drunkard(count) {
  const random = new Random(7);
  const row = [0, 0, 1];
  return Array.from({ length: count }, () => row.map((_, axis) => (row[axis] += 0.02 * random.normal())));
}

const ownModel = (forecast) => ({ name: 'own', create: () => ({ observe() {}, forecast }) });

describe('accuracy', () => {
  test.for([0.9, 0.5])('on a walk it has far less error than holding, and its band holds %d', (level) => {
    const { ratio, coverage } = score(WALK, { from: 800, options: { ...PLAIN, level } });
    expect(ratio).toBeLessThan(0.25);
    expect(Math.abs(coverage - level)).toBeLessThan(0.05);
  });

  test('it does no harm where nothing can be foretold, or where its model is wrong', () => {
    expect(score(stamped(drunkard(2000))).ratio).toBeLessThan(1.03);
    const model = ownModel((out) => out.axes.map((axis) => axis.fill(5)));
    expect(score(WALK, { options: { ...PLAIN, model } }).ratio).toBeLessThan(1);
  });

  test('within a second of a walk turning into something else, it no longer trusts what it learned', () => {
    const readings = stamped([...walk(1200), ...drunkard(310)]);
    expect(score(readings, { from: 1300 }).ratio).toBeLessThan(1.03);
  });

  test('a knock does not come back as an echo', () => {
    const predictor = fed([...WALK.slice(0, 1200), { ...WALK[1200], x: 16 }]);
    for (let i = 1201; i < 1210; i++) {
      predictor.push(WALK[i]);
      expect(Math.abs(predictor.at(WALK[i].t + 0.08).x)).toBeLessThan(1.5);
    }
  });

  test('a vibration whose period fits its own lessons is not misjudged by one who seldom asks', () => {
    const random = new Random(3);
    // Each 0.2 s there is one sample at which the last change turns round.
    const rows = Array.from({ length: 3000 }, (_, i) => [0, 0, 0.1 * (i % 20) + 0.01 * random.normal()]);
    const options = { ...PLAIN, model: 'last' };
    expect(score(stamped(rows), { ahead: 1, from: 500, every: 43, options }).ratio).toBeLessThan(1.1);
  });

  test.for([25, 60, 400])('a sensor at %d Hz with uneven stamps gains too', (rate) => {
    const random = new Random(rate);
    const readings = Array.from({ length: 12 * rate }, (_, i) => {
      const t = (i + 0.1 * random.normal()) / rate;
      return { t, x: Math.sin(11 * t), y: 0.3 * Math.cos(22 * t), z: 1 + 0.01 * random.normal() };
    });
    const every = Math.ceil(rate / 60);
    const { ratio, status } = score(readings, { ahead: Math.round(rate / 10), from: 6 * rate, every });
    expect(ratio).toBeLessThan(0.1);
    expect(status).toMatchObject({ missing: 0, late: 0, rate: expect.closeTo(rate, -1.5) });
  });

  test('with a primer it gains from the first second', () => {
    const [prime, later] = [WALK.slice(0, 1500), stamped(walk(1660).slice(1550), 77)];
    expect(score(later).ratio).toBeGreaterThan(0.6);
    const primed = score(later, { from: 35, options: { ...PLAIN, prime } });
    expect(primed.ratio).toBeLessThan(0.3);
    expect(primed.status).toMatchObject({ missing: 0, late: 0, bad: 0, warnings: [] });
  });
});

describe("the caller's units and clock", () => {
  const expected = fed(WALK.slice(0, 600)).at(6.075);

  test.for([
    ['m/s2', 9.80665, 'ms', 1e3, 1.8e12],
    ['counts:16384', 16_384, 'us', 1e6, 5],
    ['mg', 1000, 'ns', 1e9, 0],
  ])(
    '%s, whether stated or detected, gives the same answer in that unit',
    ([unit, perG, timeUnit, ticks, start]) => {
      const readings = WALK.slice(0, 600).map(({ t, x, y, z }) => ({
        t: start + Math.round(t * ticks),
        x: perG * x,
        y: perG * y,
        z: perG * z,
      }));
      const stated = fed(readings, { unit, timeUnit }).at(start + 6.075 * ticks);
      expect(stated.z / perG).toBeCloseTo(expected.z, 2);
      expect((stated.upper.x - stated.x) / perG).toBeCloseTo(expected.upper.x - expected.x, 2);
      const detected = fed(readings, { unit: unit === 'm/s2' ? undefined : unit });
      expect(detected.at(start + 6.075 * ticks)).toEqual(stated);
      expect(detected.status()).toMatchObject({ unit, timeUnit, rate: 100 });
    },
  );

  test("where gravity does not show the unit, it says so, and takes its primer's", () => {
    const hard = stamped(Array.from({ length: 10 }, (_, i) => [i % 2 ? 5 : -5, 0, 0]));
    const warnings = [{ code: 'unit-assumed' }];
    expect(fed(hard, {}).status()).toMatchObject({ unit: 'm/s2', warnings });
    expect(fed(hard, { prime: WALK.slice(0, 200) }).status()).toMatchObject({ unit: 'g', warnings });
  });

  test('from the first reading on it gives that reading, and before it a stale zero', () => {
    const predictor = createPredictor({ unit: 'm/s2', timeUnit: 'ms' });
    expect(predictor.at(0)).toMatchObject({ x: 0, y: 0, z: 0, isStale: true });
    const reading = { x: 0.1, y: -0.7, z: 9.3 };
    for (let i = 0; i < 400; i++) {
      predictor.push({ t: 10 * i, ...reading });
      expect(predictor.at(10 * i + 80)).toMatchObject({ ...reading, isStale: false });
    }
  });

  test('past the horizon it keeps the value there, and is stale; the past is the readings', () => {
    const predictor = fed(WALK.slice(0, 601), { ...PLAIN, horizon: '500ms' });
    const last = predictor.at(6.5);
    expect([last.isStale, predictor.at(6.52), predictor.at(1e9)]).toEqual([
      false,
      ...[1, 2].map(() => ({ ...last, z: expect.closeTo(last.z, 6), isStale: true })),
    ]);
    expect(predictor.at(5.505)).toMatchObject({
      z: expect.closeTo((WALK[550].z + WALK[551].z) / 2, 9),
      isStale: false,
    });
    expect(predictor.at(1).isStale).toBe(true);
    expect(() => predictor.at(Number.NaN)).toThrow(/at needs a time/);
  });

  test('it forecasts once for a reading that is asked about, and seldom otherwise', () => {
    let forecasts = 0;
    const predictor = fed(WALK.slice(0, 1000), { ...PLAIN, model: ownModel(() => ++forecasts) });
    expect(forecasts).toBeLessThan(60);
    predictor.push(WALK[1000]);
    predictor.at(10.02);
    const once = forecasts;
    for (const lead of [0.05, 0.1, 0.9]) predictor.at(10 + lead);
    expect(forecasts).toBe(once);
  });

  test.for([
    [{ unit: 'furlongs' }, 'unit'],
    [{ timeUnit: 'ticks' }, 'timeUnit'],
    [{ horizon: -1 }, 'horizon'],
    [{ level: 1 }, 'level'],
    [{ rate: 0 }, 'rate'],
    [{ model: 'oracle' }, 'oracle'],
    [{ prime: 'walk.csv' }, 'prime'],
    [{ prime: [] }, 'prime'],
    [{ timeunit: 'ms' }, 'timeunit'],
  ])('%j throws at once, and names itself', ([options, name]) => {
    expect(() => createPredictor(options)).toThrow(
      expect.objectContaining({ code: 'bad-setting', message: expect.stringContaining(name) }),
    );
  });
});

describe('a bad link', () => {
  test.for([3, 500])(
    'readings that are bad, late or doubled after %d good ones are counted, and change nothing',
    (good) => {
      const junk = [
        { ...WALK[good], x: Number.NaN },
        { ...WALK[good], y: null },
        { ...WALK[good], t: Number.POSITIVE_INFINITY },
        axesOf(WALK[good]),
        undefined,
        WALK[good - 1],
        { ...WALK[good - 2], z: 5 },
      ];
      const predictor = fed([...WALK.slice(0, good), ...junk, ...WALK.slice(good, 600)]);
      expect(predictor.status()).toMatchObject({ bad: 5, late: 2, missing: 0 });
      expect(predictor.at(6.1)).toEqual(fed(WALK.slice(0, 600)).at(6.1));
    },
  );

  test('it goes on through holes, and is as good after one as before', () => {
    const isLost = (i) => i > 600 && i % 200 >= 150;
    const { ratio, status } = score(WALK, { from: 800, isLost });
    expect(ratio).toBeLessThan(0.25);
    expect(status.missing).toBeCloseTo(300, -1);
  });

  test('a hole is filled with the forecast, which meets the reading after it', () => {
    const after = WALK.slice(1040, 1043).map((reading) => ({ ...reading, z: reading.z + 2 }));
    const predictor = fed([...WALK.slice(0, 1000), ...after]);
    const filled = (i) => predictor.at(WALK[i].t);
    for (const i of [1000, 1010, 1020, 1030, 1039])
      expect(Math.abs(filled(i).z - WALK[i].z - (2 * (i - 999)) / 41)).toBeLessThan(0.15);
  });

  test.for([
    ['a long pause', 500],
    ['a clock that begins anew', 0.003],
    ['a clock that is set back a little', 9.503],
  ])('after %s it gives the new reading at once, and soon forecasts as before', ([, start]) => {
    const later = stamped(walk(1300).slice(1100), start);
    const predictor = fed([...WALK.slice(0, 1000), later[0]]);
    expect(predictor.at(start + 0.05)).toMatchObject({ ...axesOf(later[0]), isStale: false });
    const readings = [...WALK.slice(0, 1000), ...later];
    expect(score(readings, { from: 1060 }).ratio).toBeLessThan(0.3);
  });

  test('a wild stamp among the very first readings does not stop it', () => {
    expect(score(WALK.toSpliced(2, 0, { ...WALK[2], t: 1e6 }), { from: 1000 }).ratio).toBeLessThan(0.25);
  });

  test.for([0.1, 0.5, 5, 1e6])('a stamp that is %d s ahead is dropped alone', (ahead) => {
    const predictor = fed(WALK.toSpliced(1000, 0, { ...WALK[1000], t: 10 + ahead }).slice(0, 1601));
    expect(predictor.status()).toMatchObject({ late: 1, missing: 0 });
    expect(predictor.at(16.1)).toEqual(fed(WALK.slice(0, 1600)).at(16.1));
  });

  test('a batch that was overtaken, or is sent again, is no restart', () => {
    const [sent, overtaken] = [WALK.slice(0, 700).toSpliced(600, 20), WALK.slice(600, 620)];
    const predictor = fed([...sent, ...overtaken, ...WALK.slice(500, 550)]);
    expect(predictor.status()).toMatchObject({ late: 70 });
    expect(predictor.at(7.1)).toEqual(fed(sent).at(7.1));
  });

  test('a model that fails is named, and the readings are still held', () => {
    const model = ownModel(() => {
      throw new Error('no luck');
    });
    const { ratio, status } = score(WALK.slice(0, 500), { options: { ...PLAIN, model } });
    expect(ratio).toBeLessThan(1.02);
    expect(status.warnings).toMatchObject([{ code: 'model-failed' }]);
  });

  test('whatever is pushed and asked, the answer is finite and lies within its band', () => {
    const step = fc.oneof(
      { weight: 20, arbitrary: fc.constant(0.01) },
      fc.double({ min: -3, max: 3 }),
      fc.double(),
    );
    const value = fc.oneof({ weight: 20, arbitrary: fc.double({ min: -2, max: 2 }) }, fc.double());
    const events = fc.array(fc.tuple(step, value, fc.double({ min: -3, max: 3, noNaN: true })), {
      minLength: 100,
      maxLength: 400,
    });
    const isSound = (own) => {
      const predictor = createPredictor({ history: '10s' });
      let t = 0;
      const answers = own.map(([by, z, lead]) => {
        predictor.push({ t: t + by, x: 0, y: -z, z });
        if (Math.abs(by) < 1e6) t += by;
        const { lower, upper, ...at } = predictor.at(t + lead);
        return [lower.z, at.z, upper.z];
      });
      expect(
        answers.filter(([low, z, high]) => !(Number.isFinite(low + high) && low <= z && z <= high)),
      ).toEqual([]);
    };
    fc.assert(fc.property(events, isSound), { seed: 22, numRuns: 25 });
  });
});

test('with a short horizon, a hole of up to a quarter of a second still does not break the run', () => {
  const breaksAt = (lost) => {
    let breaks = 0;
    const create = () => ({ observe() {}, forecast: () => false, interrupt: () => breaks++ });
    const readings = WALK.slice(0, 600).filter((_, i) => i < 300 || i >= 300 + lost);
    fed(readings, { ...PLAIN, horizon: '100ms', model: { name: 'own', create } });
    return breaks;
  };
  expect([breaksAt(20), breaksAt(30)]).toEqual([0, 1]);
});
