import { from, lastValueFrom } from 'rxjs';
import { expect, test } from 'vitest';
import { firstSeconds } from '../../pipelines/tuning/cross-validation.js';
import { evaluate, forecast, normalize } from '../../pipelines/index.js';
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
    forecasts.flatMap((made) =>
      made.x.flatMap((_, step) => measure(made, Math.round(100 * made.t) + 1, step)),
    );
  const misses = each((made, origin, step) =>
    ['x', 'y', 'z'].map((axis, c) => Math.abs(made[axis][step] - rows[origin + step][c])),
  );
  const flat = each((_made, origin, step) =>
    [0, 1, 2].map((c) =>
      Math.abs(mean(rows.slice(origin - 200, origin).map((row) => row[c])) - rows[origin + step][c]),
    ),
  );
  const percents = each(
    (made, origin, step) => 100 * Math.abs(made.magnitude[step] / Math.hypot(...rows[origin + step]) - 1),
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

test('the errors at a lead are those that an app would have, with a fresh forecast and with the latest one', async () => {
  const readings = stamped(walk(1500));
  const options = { models: ['ar', 'last'], hop: '50ms', horizon: '200ms' };
  const run = (operator) => collect(from(readings).pipe(normalize({ unit: 'g' }), operator));
  const [{ models }] = await run(evaluate({ ...options, leads: ['200ms', '30ms'] }));
  const forecasts = (await run(forecast(options))).filter(
    ({ type, model, t }) => type === 'forecast' && model === 'ar' && t >= 9.99 && t < 14.8,
  );
  const contestAt = (ages) => {
    const sums = { model: 0, holding: 0 };
    const values = 3 * forecasts.length * ages.length;
    for (const message of forecasts)
      for (const age of ages)
        for (const axis of 'xyz') {
          const now = Math.round(100 * message.t) + age;
          sums.model += Math.abs(message[axis][age + 2] - readings[now + 3][axis]) / values;
          sums.holding += Math.abs(readings[now][axis] - readings[now + 3][axis]) / values;
        }
    return { model: expect.closeTo(sums.model, 4), holding: expect.closeTo(sums.holding, 6) };
  };
  expect(models.ar.leads).toMatchObject([
    { lead: 0.03, fresh: contestAt([0]), aged: contestAt([0, 1, 2, 3, 4]) },
    { lead: 0.2, aged: null },
  ]);
  for (const { fresh } of models.last.leads) expect(fresh.model).toBe(fresh.holding);
  expect(() => evaluate({ leads: ['2s'] })).toThrow('beyond the horizon');
});
