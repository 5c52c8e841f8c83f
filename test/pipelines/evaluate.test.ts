import { from, lastValueFrom } from 'rxjs';
import { expect, test } from 'vitest';
import { firstSeconds } from '../../pipelines/tuning/cross-validation.js';
import { evaluate, normalize } from '../../pipelines/index.js';
import { tune } from '../../pipelines/tuning/tune.js';
import { mean } from '../../src/helpers/numeric.js';
import { Random } from '../../src/helpers/random.js';
import { collect, ofType, runPipeline, stamped, walk } from '../support/signals.js';

test('its figures are those of the live forecasts, worked out plainly', async () => {
  const rows = walk(2000);
  const options = { models: ['ensemble'], hop: '1s' };
  const evaluation = await lastValueFrom(
    from(stamped(rows)).pipe(normalize(), evaluate({ ...options, warmup: '8s' })),
  );
  const forecasts = ofType(await runPipeline(stamped(rows), options), 'forecast').filter(
    ({ t }) => t > 7.9 && t < 19,
  );
  const each = (measure) =>
    forecasts.flatMap((forecast) =>
      forecast.x.flatMap((_, step) => measure(forecast, Math.round(100 * forecast.t) + 1, step)),
    );
  const misses = each((forecast, origin, step) =>
    ['x', 'y', 'z'].map((axis, c) => Math.abs(forecast[axis][step] - rows[origin + step][c])),
  );
  const flat = each((_forecast, origin, step) =>
    [0, 1, 2].map((c) =>
      Math.abs(mean(rows.slice(origin - 200, origin).map((row) => row[c])) - rows[origin + step][c]),
    ),
  );
  const percents = each(
    (forecast, origin, step) =>
      100 * Math.abs(forecast.magnitude[step] / Math.hypot(...rows[origin + step]) - 1),
  );

  const figures = evaluation.models.ensemble;
  expect(figures).toMatchObject({
    forecasts: 12,
    mae: expect.closeTo(mean(misses), 4),
    rmse: expect.closeTo(Math.sqrt(mean(misses.map((miss) => miss * miss))), 4),
    mape: expect.closeTo(mean(percents), 2),
    relativeError: expect.closeTo(mean(misses) / mean(flat), 3),
  });
  expect(figures.errorByStep[99]).toBeCloseTo(mean(misses.filter((_, i) => i % 300 >= 297)), 4);
  const { best, median, worst } = figures.examples;
  expect(best.rank < median.rank && median.rank < worst.rank).toBe(true);
  expect(worst.truth[0][0]).toBeCloseTo(rows[Math.round(100 * worst.t) + 1][0], 5);
});

test('the first seconds of a recording go on past a gap', async () => {
  const items = await collect(from(stamped(walk(1500)).filter(({ t }) => t < 5 || t >= 6)).pipe(normalize()));
  expect(firstSeconds({ items }, 10).seconds).toBe(10);
});

async function tuneMean(signal, more = {}) {
  const rows = Array.from({ length: 6000 }, (_, i) => [signal(i), 0, 1]);
  const items = await collect(
    from([{ stream: 'a', values: stamped(rows).flatMap(Object.values) }]).pipe(normalize({ unit: 'g' })),
  );
  const forecasting = { models: ['mean'], history: 300, parameters: {}, hop: 0.5 };
  return tune([{ items, seconds: 60 }], {
    forecasting,
    warmup: 10,
    budget: 100,
    elapsed: () => 0,
    isStopped: () => false,
    ...more,
  });
}

const drift = (i) => Math.sin(i / 300);

test('tuning finds a better setting, and confirms it on the later part', async () => {
  const { winner, isBetter, verdicts } = await tuneMean(drift);
  expect([winner.parameters, isBetter]).toEqual([{ mean: { window: 0.25 } }, true]);
  expect(verdicts).toMatchObject([{ model: 'mean', before: expect.closeTo(1, 4) }]);
  expect(verdicts[0].after).toBeLessThan(0.6);
});

test('the search never sees the later part, so a winner that fails there is turned down', async () => {
  const random = new Random(1);
  const { winner, isBetter } = await tuneMean((i) =>
    i < 4200 ? drift(i) : Math.sin(i / 10) + 0.1 * random.normal(),
  );
  expect([winner.parameters, isBetter]).toEqual([{ mean: { window: 0.25 } }, false]);
});

test('with no time left, it tries nothing and says so', async () => {
  expect(await tuneMean(drift, { elapsed: () => 101 })).toMatchObject({
    trials: 0,
    isComplete: false,
    isBetter: false,
  });
});
