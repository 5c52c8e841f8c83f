import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { consensus } from '../../../src/analyses/gait/consensus.js';
import { Gaussian, peakOf } from '../../../src/analyses/gait/gaussian.js';
import { repeatLastStride } from '../../../src/analyses/gait/timing.js';
import { engine } from '../../support/engine.js';
import { distanceTo, noisy, simulatedGait, standing, turned } from '../../support/gaits.js';
import { kinds, ofType, walk } from '../../support/signals.js';

const OPTIONS = { models: ['last'], emit: ['gait', 'status', 'event'] };
const run = (rows, options = {}, rate = 100) =>
  engine({ ...OPTIONS, ...options }, undefined, rate)
    .feed(rows)
    .end();
const gaitOf = (...args) => ofType(run(...args), 'gait');

describe.each([
  ['body', 0.55],
  ['body', 0.32],
  ['body', 0.95],
  ['foot', 0.55],
  ['foot', 0.36],
  ['foot', 0.9],
  ['shin', 0.55],
  ['shin', 0.9],
])('on a simulated %s, at %d s a step', (placement, stepSeconds) => {
  const { rows, strikes } = simulatedGait({ placement, stepSeconds, seconds: 90 });
  const messages = run(rows);
  const gaits = ofType(messages, 'gait');
  const footfalls = gaits.flatMap((gait) => gait.footfalls);
  const status = messages.at(-1).gait;

  test('it finds each strike once, the steps of both feet, and the cadence', () => {
    expect(status.placement).toBe(placement === 'body' ? 'body' : 'foot');
    expect(Math.abs(footfalls.length - strikes.length)).toBeLessThanOrEqual(2);
    expect(footfalls.slice(1, -1).filter((t) => distanceTo(strikes, t) > 0.06)).toEqual([]);
    expect(status.steps).toBe(footfalls.length * (placement === 'body' ? 1 : 2));
    expect(Math.abs((status.cadence * stepSeconds) / 60 - 1)).toBeLessThan(0.06);
  });

  test('it announces them in time, and its own scores say the same', () => {
    const later = footfalls.slice(8);
    const announced = (t) => gaits.findLast((gait) => gait.t <= t - 0.3).next.map((footfall) => footfall.t);
    const onTime = later.filter((t) => distanceTo(announced(t), t) <= 0.05).length / later.length;
    expect(onTime).toBeGreaterThan(0.9);
    expect(Math.abs(status.onTime - onTime)).toBeLessThan(0.04);
    expect(status.timingError).toBeLessThan(status.lastStride.timingError);
  });

  test('a turn of the sensor changes nothing', () => {
    const other = gaitOf(turned(rows)).flatMap((gait) => gait.footfalls);
    expect(other).toEqual(footfalls.map((t) => expect.closeTo(t, 2)));
  });

  test('after a stop it expects nothing within a second, and counts no more', () => {
    const after = gaitOf([...rows.slice(0, 3000), ...standing(20)]).filter(
      ({ t }) => t > 30 + Math.max(0.8, 1.6 * stepSeconds),
    );
    expect(
      after.filter(({ state, next, cadence }) => state !== 'still' || next.length > 0 || cadence !== null),
    ).toEqual([]);
    expect(after.at(-1).steps).toBe(after[10].steps);
  });
});

test.each([0.7, 0.9])('intervals at the level %d hold that share of the footfalls', (level) => {
  const gaits = gaitOf(simulatedGait({ seconds: 400 }).rows, { level });
  const footfalls = gaits.flatMap((gait) => gait.footfalls);
  const held = gaits
    .slice(0, -20)
    .flatMap(({ next }) => next.map(({ lower, upper }) => footfalls.some((t) => lower <= t && t <= upper)));
  expect(held.filter(Boolean).length / held.length).toBeCloseTo(level, 1);
});

test.each([
  ['a person standing', standing(60)],
  ['a few knocks', noisy(60, 0.005, (t) => [0, 0, t % 7 < 1.5 && t % 0.5 < 0.1 ? 2 : 1])],
  ['a motor at 12 Hz', noisy(60, 0.05, (t) => [0.5 * Math.cos(75 * t), 0, 1 + 0.5 * Math.sin(75 * t)])],
  ['a cyclist, who rocks', noisy(60, 0.01, (t) => [0, 0.35 * Math.sin(6 * t), 1 + 0.1 * Math.cos(12 * t)])],
  ['a cyclist, who sits', noisy(60, 0.003, (t) => [0, 0.02 * Math.sin(8 * t), 1 + 0.06 * Math.sin(16 * t)])],
  ['an arm that heaves', noisy(60, 0.01, (t) => [0, 0, 1 + 0.7 * Math.sin(6 * t)])],
  ['a rattle', noisy(120, 0.5, () => [0, 0, 1])],
  ['a walk with gravity taken out', walk(2000).map(([x, y, z]) => [x, y, z - 1])],
])('it stays silent for %s', (_what, rows) => {
  const gaits = gaitOf(rows);
  expect(gaits).toHaveLength(rows.length / 10);
  expect(gaits.filter(({ state, steps, next }) => state !== 'still' || steps > 0 || next.length > 0)).toEqual(
    [],
  );
});

test.each([{ horizon: '300ms' }, { horizon: '1s' }, { horizon: '30s' }])(
  'with %j each message is sound',
  (options) => {
    const gaits = gaitOf(walk(9000), options);
    const reach = Math.min(
      4,
      Number.parseFloat(options.horizon) / (options.horizon.endsWith('ms') ? 1000 : 1),
    );
    const isSound = ({ t: now, next, steps }, m) =>
      steps >= (gaits[m - 1]?.steps ?? 0) &&
      next.every(
        ({ t, lower, upper }, i) =>
          t > (i > 0 ? next[i - 1].t + 0.2 : now) && t <= now + reach + 1e-3 && lower < t && t < upper,
      );
    expect(gaits.filter((gait, m) => !isSound(gait, m))).toEqual([]);
    expect(
      Math.max(...gaits.flatMap(({ t, next }) => next.map((footfall) => footfall.t - t))),
    ).toBeGreaterThan(0.9 * reach);
  },
);

test('the hop and the rate do not change the footfalls', () => {
  const { rows } = simulatedGait({ seconds: 30 });
  const footfallsOf = (...args) =>
    gaitOf(rows, ...args)
      .flatMap((gait) => gait.footfalls)
      .slice(0, 45);
  const usual = footfallsOf();
  expect(footfallsOf({ hop: '2s' })).toEqual(usual);
  for (const rate of [50, 400])
    expect(footfallsOf({}, rate)).toEqual(usual.map((t) => expect.closeTo(t, 1.5)));
});

describe('until someone asks for it', () => {
  const { rows } = simulatedGait({ seconds: 60 });

  test('it does not run, and then goes on when nobody does', () => {
    let isAsked = false;
    const stream = engine({ ...OPTIONS, isWanted: (type) => type !== 'gait' || isAsked }).feed(rows, 0, 2000);
    expect([
      stream.messages.at(-1).gait,
      Object.keys(stream.save().forecaster.parts).includes('analysis gait'),
    ]).toEqual([undefined, false]);
    isAsked = true;
    stream.feed(rows, 2000, 2100);
    isAsked = false;
    expect(stream.feed(rows, 2100, 4000).messages.at(-1).gait.steps).toBeGreaterThan(33);
  });

  test('it keeps its count through a run that does not ask', () => {
    const first = engine(OPTIONS).feed(rows, 0, 2000);
    const second = engine({ models: ['last'] }, first.save()).feed(rows, 2000, 4000);
    const third = engine(OPTIONS, second.save()).feed(rows, 4000, 6000).end();
    const before = first.messages.at(-1).gait.steps;
    expect([kinds(third), third[0].steps, third[0].state]).toEqual([['bout'], before, 'still']);
    expect(third.at(-1).gait.steps).toBeGreaterThan(before + 33);
  });
});

test('the consensus leaves out a stray vote and a strike that few expect', () => {
  const votes = [
    [50, 0.4],
    [52, 0.4],
    [75, 0.2],
    [110, 0.3],
  ].map(([at, weight]) => ({ at, weight }));
  expect(consensus(votes, 55, 8)).toEqual([{ at: expect.closeTo(51, 0), spread: expect.closeTo(5.6, 0) }]);
});

test('the baseline repeats each foot after the last stride', () => {
  expect(repeatLastStride([0, 1, 1.5, 2.25], 2, 3.6)).toEqual([2.75, 3.5]);
  expect(repeatLastStride([1, 2.5], 1, 6)).toEqual([4, 5.5]);
  expect(repeatLastStride([1, 2], 2, 9)).toEqual([]);
});

test('a smoothed parabola peaks where the parabola does', () => {
  fc.assert(
    fc.property(
      fc.double({ min: 42, max: 58, noNaN: true }),
      fc.double({ min: 0.5, max: 12, noNaN: true }),
      (top, deviation) => {
        const values = Array.from({ length: 100 }, (_, i) => -((i - top) ** 2));
        const window = new Gaussian(deviation);
        expect(peakOf((at) => window.smooth(values, at), 40, 60)).toBeCloseTo(top, 6);
        expect([window.slope(values, 41) > 0, window.slope(values, 59) < 0]).toEqual([true, true]);
      },
    ),
  );
});
