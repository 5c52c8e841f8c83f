import { describe, expect, test } from 'vitest';
import { mean } from '../../../src/helpers/numeric.js';
import { Random } from '../../../src/helpers/random.js';
import { ofType, runPipeline, stamped, walk } from '../../support/signals.js';

const CHANNELS = ['x', 'y', 'z', 'magnitude'];
const zero = { name: 'zero', create: () => ({ observe() {}, forecast: () => true }) };
const widthAt = (forecasts, t) => {
  const { lower, upper } = forecasts.find((forecast) => forecast.t >= t);
  return mean(upper.x.map((value, step) => value - lower.x[step]));
};

function coverage(forecasts, rows, from, to) {
  const hits = forecasts.flatMap(({ t, lower, upper }) => {
    const truth = rows.slice(Math.round(100 * t) + 1 + from, Math.round(100 * t) + 1 + to);
    return truth.flatMap((row, i) =>
      row.map((value, c) =>
        Number(value >= lower[CHANNELS[c]][from + i] && value <= upper[CHANNELS[c]][from + i]),
      ),
    );
  });
  return mean(hits);
}

describe('bands', () => {
  const rows = walk(15_000);

  test.each([
    ['knn-dtw', 0.9],
    ['ar', 0.9],
    ['knn-dtw', 0.5],
    ['ar', 0.99],
    [zero, 0.8],
  ])('of %j at %d hold that share, near and far ahead, as status says', async (model, level) => {
    const messages = await runPipeline(stamped(rows), {
      models: [model],
      level,
      hop: '200ms',
      history: '1m',
    });
    const forecasts = ofType(messages, 'forecast');
    const slack = 0.15 * Math.sqrt(level * (1 - level));
    expect(Math.abs(coverage(forecasts, rows, 0, 100) - level)).toBeLessThan(slack);
    for (const [from, to] of [
      [0, 3],
      [90, 100],
    ])
      expect(Math.abs(coverage(forecasts, rows, from, to) - level)).toBeLessThan(2 * slack);
    expect(Object.values(messages.at(-1).models)[0].coverage).toBeCloseTo(
      coverage(forecasts, rows, 0, 100),
      2,
    );
  });

  test('widen within a second when the movement changes, and narrow again', async () => {
    const random = new Random(1);
    const noise = Array.from({ length: 9000 }, (_, i) =>
      [0, 0, 0].map(() => (i >= 3000 && i < 4500 ? 0.5 : 0.02) * random.normal()),
    );
    const forecasts = ofType(await runPipeline(stamped(noise), { models: [zero] }), 'forecast');
    expect(widthAt(forecasts, 31)).toBeGreaterThan(5 * widthAt(forecasts, 29));
    expect(widthAt(forecasts, 85)).toBeLessThan(widthAt(forecasts, 44) / 10);
  });

  test('stay ordered and in range from perfect stillness to clipping, and hold again soon after', async () => {
    const awkward = [
      ...Array.from({ length: 6000 }, () => [0, 0, 1]),
      ...rows.slice(0, 1500).map((row) => row.map((v) => Math.min(6, 5 * v))),
    ];
    const forecasts = ofType(
      await runPipeline(stamped(awkward), { models: ['ensemble'], history: '20s' }),
      'forecast',
    );
    const isOrdered = (forecast) =>
      CHANNELS.every((channel) =>
        forecast[channel].every(
          (value, i) => forecast.lower[channel][i] <= value && value <= forecast.upper[channel][i],
        ),
      );
    expect(forecasts.every(isOrdered)).toBe(true);
    expect(Math.max(...forecasts.map(({ upper }) => Math.max(...upper.z)))).toBe(6);
    expect(
      coverage(
        forecasts.filter(({ t }) => t > 63),
        awkward,
        0,
        100,
      ),
    ).toBeGreaterThan(0.8);
  });
});

describe('surprise', () => {
  const steady = walk(1900);
  const frozen = steady.map((row, i) => (i >= 1400 && i < 1550 ? [0, 0, 1] : row));
  const surprises = async (rows, options) =>
    ofType(await runPipeline(stamped(rows), { models: ['knn-dtw', 'ensemble'], ...options }), 'event').filter(
      ({ kind }) => kind !== 'settled',
    );

  test.each([
    ['a freeze', frozen],
    ['a stumble', steady.toSpliced(1400, 28)],
  ])('%s gives one surprise, within a second', async (_what, rows) => {
    const events = await surprises(rows);
    expect(events).toMatchObject([{ kind: 'surprise', model: 'ensemble' }]);
    expect(events[0].t).toBeGreaterThan(14);
    expect(events[0].t).toBeLessThan(15);
    expect(events[0].score).toBeGreaterThan(2.5);
  });

  test('steady walking gives none, unless the sensitivity is high; at 0 nothing does', async () => {
    expect(await surprises(steady)).toEqual([]);
    expect((await surprises(steady, { sensitivity: 10 })).length).toBeGreaterThan(0);
    expect(await surprises(frozen, { sensitivity: 0 })).toEqual([]);
  });

  test.each([0.1, 0.999])('a level of %d hides no freeze', async (level) => {
    expect(await surprises(frozen, { level })).toHaveLength(1);
  });

  test("a resting sensor's flicker gives none", async () => {
    expect(await surprises(Array.from({ length: 3000 }, (_, i) => [i % 977 < 3 ? 0.01 : 0, 0, 1]))).toEqual(
      [],
    );
  });
});

test('each step ahead holds the level, even where its errors are spread unlike those of the others', async () => {
  // Both halves have the same mean error, but in the second a fifth of the forecasts have all of it.
  const random = new Random(1);
  const errorAt = (step) =>
    (step < 10 ? 0.1 : 0.5 * Number(random.uniform() < 0.2)) * (0.5 + random.uniform());
  const uneven = {
    name: 'uneven',
    create: () => ({
      observe() {},
      forecast({ axes, magnitude }) {
        for (const axis of axes) axis.forEach((_, step) => (axis[step] = 1 + errorAt(step)));
        magnitude.forEach((_, step) => (magnitude[step] = Math.sqrt(3) + errorAt(step)));
        return true;
      },
    }),
  };
  const rows = Array.from({ length: 60_000 }, () => [1, 1, 1]);
  const messages = await runPipeline(stamped(rows), {
    models: [uneven],
    horizon: '200ms',
    hop: '1s',
    history: '2s',
  });
  const late = ofType(messages, 'forecast').slice(400);
  expect(coverage(late, rows, 0, 10)).toBeCloseTo(0.9, 1);
  expect(coverage(late, rows, 10, 20)).toBeCloseTo(0.9, 1);
});
