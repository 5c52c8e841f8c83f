import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { autocorrelationOf } from '../../../src/analyses/gait/autocorrelation.js';
import { Bouts } from '../../../src/analyses/gait/bouts.js';
import { findCycle } from '../../../src/analyses/gait/cycle.js';
import { Motion } from '../../../src/analyses/gait/motion.js';
import { bounce } from '../../../src/analyses/gait/movement.js';
import { engine } from '../../support/engine.js';
import { distanceTo, noisy, simulatedGait, standing } from '../../support/gaits.js';
import { near } from '../../support/near.js';
import { ofType } from '../../support/signals.js';

const OPTIONS = { models: ['last'], sensitivity: 0, emit: ['gait', 'status', 'event'] };
const sum = (values) => values.reduce((total, value) => total + value, 0);

function follow(rows) {
  const messages = engine(OPTIONS).feed(rows).end();
  const gaits = ofType(messages, 'gait');
  return {
    gaits,
    statuses: ofType(messages, 'status'),
    bouts: ofType(messages, 'event').filter(({ kind }) => kind === 'bout'),
    footfalls: gaits.flatMap(({ footfalls }) => footfalls),
    steps: gaits.at(-1).steps,
    announced: (t) => gaits.findLast((gait) => gait.t <= t - 0.3).next.map((footfall) => footfall.t),
  };
}

function motionOf(rows) {
  const motion = new Motion(100);
  for (const row of rows) motion.append(row);
  return motion;
}

describe('the place', () => {
  test("a runner's leg, which is flung as a foot is, gives the footfalls of both feet", () => {
    const { rows, strikes } = simulatedGait({ placement: 'runningLeg', stepSeconds: 0.37, seconds: 60 });
    const { steps, footfalls } = follow(rows);
    expect(Math.abs(steps - strikes.length)).toBeLessThan(5);
    expect(footfalls.length).toBeGreaterThan(0.9 * strikes.length);
  });

  test('is chosen again when the sensor is moved', () => {
    const parts = ['body', 'shin', 'body', 'foot'].map((placement) =>
      simulatedGait({ placement, seconds: 40 }),
    );
    const { statuses, steps } = follow(parts.flatMap(({ rows }) => rows));
    const places = [15, 55, 95, 135].map((second) => statuses[second].gait.placement);
    expect(places).toEqual(['body', 'foot', 'body', 'foot']);
    expect(Math.abs(steps - (4 * 39) / 0.55)).toBeLessThan(12);
  });
});

describe('slow and uneven gait', () => {
  test('steps too gentle to stand out are found by their stride', () => {
    const { rows, strikes } = simulatedGait({
      placement: 'shuffle',
      stepSeconds: 1.4,
      noise: 0.002,
      seconds: 120,
    });
    const { footfalls } = follow(rows);
    expect(Math.abs(footfalls.length - strikes.length)).toBeLessThan(5);
    expect(footfalls.filter((t) => distanceTo(strikes, t) > 0.06).length).toBeLessThan(3);
  });

  test.each([
    ['body', 0.6, 0.01],
    ['shuffle', 1.2, 0.002],
  ])('the long and the short step of a limp are foreseen as such: %s', (placement, stepSeconds, noise) => {
    const { rows, strikes } = simulatedGait({ placement, stepSeconds, noise, limp: 0.2, seconds: 120 });
    const { announced } = follow(rows);
    const later = strikes.filter((t) => t > 30);
    expect(later.filter((t) => distanceTo(announced(t), t) <= 0.06).length / later.length).toBeGreaterThan(
      0.8,
    );
  });
});

describe('short bouts', () => {
  const first = [...simulatedGait({ seconds: 15 }).rows, ...standing(15)];
  const fourSteps = [...simulatedGait({ seconds: 3.1, seed: 2 }).rows, ...standing(6)];

  test('four steps count where the gait is known, and not where it is new', () => {
    expect(follow([...standing(30), ...fourSteps]).steps).toBe(0);
    expect(follow([...first, ...fourSteps]).steps - follow(first).steps).toBe(4);
  });

  test('the same movement in another posture is not the known gait', () => {
    const lying = [...standing(10), ...fourSteps].map(([x, y, z]) => [z, y, x]);
    expect(follow([...first, ...lying]).steps).toBe(follow(first).steps);
  });

  test('a known gait is announced a step sooner at least', () => {
    const { rows } = simulatedGait({ seconds: 8, seed: 2 });
    const firstAfter = (before) =>
      follow([...before, ...rows]).gaits.find(({ t, next }) => t > 26 && next.length > 0).t;
    expect(firstAfter(first.slice(0, 2600))).toBeLessThan(firstAfter(standing(26)) - 0.5);
  });
});

describe('intervals', () => {
  const widthAt = (gaits, t) => {
    const { lower, upper } = gaits.find((gait) => gait.t >= t && gait.next.length > 0).next[0];
    return upper - lower;
  };

  test('hold their level in the first steps of bouts, and narrow as a bout goes on', () => {
    // Each short walk is less even than the long one before them, on which the intervals have become narrow.
    const short = Array.from({ length: 12 }, (_, seed) => [
      ...simulatedGait({ seconds: 5, jitter: 0.05, seed: seed + 1 }).rows,
      ...standing(8),
    ]);
    const { gaits, footfalls } = follow([
      ...simulatedGait({ seconds: 100 }).rows,
      ...standing(8),
      ...short.flat(),
    ]);
    const claims = gaits.filter(({ t }) => t > 108).flatMap(({ next }) => next);
    const taken = claims.filter(({ t }) => distanceTo(footfalls, t) < 0.25);
    const held = taken.filter(({ lower, upper }) => footfalls.some((t) => lower <= t && t <= upper));
    expect(taken.length).toBeGreaterThan(200);
    expect(held.length / taken.length).toBeGreaterThan(0.83);
    expect(widthAt(gaits, 90)).toBeLessThan(widthAt(gaits, 108) / 2);
  });

  test('of 0.4 s or more are never sent, though the steps are still counted', () => {
    const { rows, strikes } = simulatedGait({ stepSeconds: 0.8, jitter: 0.13, seconds: 120 });
    const { gaits, steps } = follow(rows);
    const walking = gaits.filter(({ t, state }) => t > 30 && state === 'walking');
    expect(steps).toBeGreaterThan(0.8 * strikes.length);
    expect(gaits.flatMap(({ next }) => next).filter(({ lower, upper }) => upper - lower >= 0.4)).toEqual([]);
    expect(walking.filter(({ next }) => next.length === 0).length).toBeGreaterThan(0.05 * walking.length);
  });
});

test.each([
  ['walk', { stepSeconds: 0.55 }],
  ['walk', { placement: 'foot', stepSeconds: 0.5 }],
  ['run', { placement: 'foot', stepSeconds: 0.36 }],
  ['run', { placement: 'runningLeg', stepSeconds: 0.37 }],
])('the activity is %s for %j, and null before it', (activity, gait) => {
  const { gaits, statuses } = follow(simulatedGait({ ...gait, seconds: 20 }).rows);
  expect([gaits[0].activity, gaits.at(-1).activity, statuses.at(-1).gait.activity]).toEqual([
    null,
    activity,
    activity,
  ]);
});

describe('a bout', () => {
  test('is announced once, after a stop, a gap or the end, and the bouts hold every step', () => {
    const walks = [{}, { placement: 'foot', stepSeconds: 0.7, jitter: 0.04 }].map((gait) =>
      simulatedGait({ ...gait, seconds: 30 }),
    );
    const rows = [...walks[0].rows, ...standing(10), ...walks[1].rows];
    const messages = engine(OPTIONS).feed(rows, 0, 1500).feed(rows, 1600).end();
    const bouts = ofType(messages, 'event').filter(({ kind }) => kind === 'bout');
    expect(bouts).toMatchObject([
      { t: near(15, 1), start: near(1, 0.1), seconds: near(13.5, 0.6), cadence: near(60 / 0.55, 3) },
      { t: near(37.4, 1), start: near(16.5, 0.6), seconds: near(13.2, 1), cadence: near(60 / 0.55, 3) },
      { t: near(70, 0.1), cadence: near(60 / 0.7, 3), variability: near(0.05, 0.015) },
    ]);
    expect(bouts[0].variability).toBeLessThan(0.02);
    expect(sum(bouts.map(({ steps }) => steps))).toBe(messages.at(-1).gait.steps);
  });

  test('goes on over a short pause, though the footfalls after it are confirmed late', () => {
    const announced = [];
    const bouts = new Bouts((bout) => announced.push(bout));
    for (const t of [0, 2, 4, 6]) bouts.add(t, 1, 2);
    bouts.expire(15);
    for (const t of [8.8, 10.8, 12.8]) bouts.add(t, 1, 2);
    bouts.expire(60);
    expect(announced).toMatchObject([{ start: 0, steps: 14 }]);
  });

  test('has the figures that a plain reckoning gives', () => {
    const intervals = fc.array(fc.double({ min: 0.3, max: 2.9, noNaN: true }), {
      minLength: 4,
      maxLength: 60,
    });
    fc.assert(
      fc.property(intervals, fc.constantFrom(1, 2), (gaps, perStride) => {
        const times = [0, ...gaps].map((_, i) => 1e5 + sum(gaps.slice(0, i)));
        const announced = [];
        const bouts = new Bouts((bout) => announced.push(bout));
        for (const t of [...times, times.at(-1) + 3.01]) bouts.add(t, perStride, 0.5);
        bouts.close();
        const strides = times.slice(perStride).map((t, i) => t - times[i]);
        const mean = sum(strides) / strides.length;
        const deviation = Math.sqrt(
          sum(strides.map((stride) => (stride - mean) ** 2)) / (strides.length - 1),
        );
        expect(announced).toMatchObject([
          {
            start: 1e5,
            seconds: expect.closeTo(sum(gaps), 2),
            steps: (2 * times.length) / perStride,
            cadence: expect.closeTo(120 / mean, 0),
            variability: expect.closeTo(deviation / mean, 3),
          },
          { seconds: 0, steps: 2 / perStride, cadence: null, variability: null },
        ]);
      }),
    );
  });
});

describe('the measures', () => {
  test('the cycle is the stride, and not the step or two strides', () => {
    fc.assert(
      fc.property(
        fc.double({ min: 0.7, max: 3.4, noNaN: true }),
        fc.double({ min: 0, max: 6, noNaN: true }),
        (stride, phase) => {
          const angle = (t) => (2 * Math.PI * t) / stride + phase;
          const motion = motionOf(
            noisy(12, 0.01, (t) => [0.15 * Math.sin(angle(t)), 0, 1 + 0.2 * Math.sin(2 * angle(t))]),
          );
          expect(Math.abs(findCycle(motion).length / (100 * stride) - 1)).toBeLessThan(0.02);
        },
      ),
      { numRuns: 40 },
    );
  });

  test('the autocorrelation is that of a plain reckoning', () => {
    const rows = noisy(1, 1, () => [0, 0, 0]);
    const correlation = autocorrelationOf([0, 1, 2].map((c) => Float64Array.from(rows, (row) => row[c])));
    const dot = (a, b) => sum(a.map((value, i) => value * b[i]));
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 90 }), fc.integer({ min: 1, max: 150 }), (lag, window) => {
        const [later, earlier] = [rows.slice(lag), rows.slice(0, -lag)].map((part) =>
          part.slice(-window).flat(),
        );
        const plain = dot(later, earlier) / Math.sqrt(dot(later, later) * dot(earlier, earlier));
        expect(correlation(lag, window)).toBeCloseTo(plain, 9);
      }),
    );
  });

  test('the bounce is about the height of the movement', () => {
    // Up and down by 4 cm in all, twice a second.
    const peak = (0.02 * (4 * Math.PI) ** 2) / 9.80665;
    const motion = motionOf(noisy(5, 0, (t) => [0, 0, 1 + peak * Math.sin(4 * Math.PI * t)]));
    expect(Math.abs(bounce(motion, 400, 50) / 0.04 - 1)).toBeLessThan(0.2);
  });

  test('the jerk follows its samples as they are forgotten, and does not reach across a break', () => {
    const { rows } = simulatedGait({ seconds: 30 });
    const motion = motionOf(rows.slice(0, 2500));
    motion.interrupt();
    for (const row of rows.slice(2500)) motion.append(row);
    const plain = rows.map((row, i) =>
      i % 2500 ? 100 * Math.hypot(...row.map((value, c) => value - rows[i - 1][c])) : 0,
    );
    expect([...motion.jerk.subarray(motion.end - 1000, motion.end)]).toEqual(
      plain.slice(-1000).map((value) => expect.closeTo(value, 3)),
    );
  });
});
