import { from } from 'rxjs';
import { expect, test } from 'vitest';
import { SnapshotPlan } from '../../adapters/hosts/fleet/snapshot-plan.js';
import { serialize } from '../../adapters/formats/message-text.js';
import { filtered, parseFilter } from '../../adapters/transports/message-filter.js';
import { forecastAt, live } from '../../pipelines/index.js';
import { collect, ofType, stamped, walk } from '../support/signals.js';

const READINGS = stamped(walk(900));

/** What a sink with each filter gets, and how often the model `own` was shown a sample. */
async function run(queries, options = {}) {
  let observed = 0;
  const own = { name: 'own', create: () => ({ observe: () => observed++, forecast: () => true }) };
  const got = queries.map(() => []);
  const sinks = queries.map((query, i) =>
    filtered(
      { write: (message) => got[i].push(message) },
      parseFilter(new URLSearchParams(query), { emit: ['forecast'] }),
    ),
  );
  const forecast = { models: ['own', 'knn-dtw', 'ensemble'], ownModels: [own] };
  await collect(live({ sources: [from(READINGS)], sinks, forecast, ...options }));
  return { got, observed };
}

test('every keeps each value at its own time, and bands=no drops the bands', async () => {
  const queries = ['', 'every=50ms', 'every=50ms&bands=no', 'every=33ms', 'every=1h', 'bands=no'];
  const [whole, thin, bare, odd, single, unbanded] = (await run(queries)).got.map((messages) =>
    messages.at(-1),
  );
  expect([thin, odd, single, unbanded].map(({ dt, x }) => [dt, x.length])).toEqual([
    [0.05, 20],
    [0.03, 33],
    [1, 1],
    [0.01, 100],
  ]);
  for (const [i, x] of thin.x.entries()) {
    const { x: exact, upper } = forecastAt(whole, thin.t + (i + 1) * thin.dt);
    expect([x, thin.upper.z[i]]).toEqual([expect.closeTo(exact, 6), expect.closeTo(upper.z, 6)]);
  }
  const { level: _level, lower: _lower, upper: _upper, ...rest } = thin;
  expect([bare, JSON.parse(serialize(bare))]).toStrictEqual([rest, rest]);
  expect(forecastAt(bare, bare.t + 0.5)).toMatchObject({ x: whole.x[49], lower: { x: Number.NaN } });
});

test.each(['every=soon', 'every=0ms', 'bands=maybe'])('%s is refused', (query) => {
  expect(() => parseFilter(new URLSearchParams(query), { emit: [] })).toThrow(query.split('=')[0]);
});

test.each([
  [['models=ensemble'], 0],
  [['emit=event'], 0],
  [['emit=gait'], 0],
  [['models=ensemble&emit=forecast,status'], 900],
  [['models=ensemble', 'models=own&emit=detail'], 900],
])('with the filters %j, another model sees %i samples', async (queries, samples) => {
  expect((await run(queries)).observed).toBe(samples);
});

test('saved state takes every model', async () => {
  const memory = { open: (_stream, _part, create) => create(), close: () => {}, release: () => {} };
  expect((await run(['models=ensemble'], { memory })).observed).toBe(900);
});

test('what is taken is the same whether or not the other models run', async () => {
  const query = 'models=ensemble&emit=forecast,event,gait';
  const [[alone], [among]] = [(await run([query])).got, (await run([query, 'emit=status'])).got];
  expect(ofType(alone, 'forecast').length).toBeGreaterThan(50);
  expect(alone).toEqual(among);
});

test('a snapshot is due by its age, or sooner once a takeover would have too much to do again', () => {
  let now = 0;
  const [plan, busy, quiet, idle] = [new SnapshotPlan(60, () => now), {}, {}, {}];
  const due = () => [busy, quiet, idle].map((partition) => plan.isDue(partition));
  plan.addWork(busy, 2);
  plan.addWork(quiet, 1);
  expect(due()).toEqual([false, false, false]);
  plan.addWork(busy, 2);
  expect(due()).toEqual([true, false, false]);
  plan.putBack(busy, plan.forget(busy));
  expect(due()).toEqual([true, false, false]);
  plan.forget(busy);
  now = 56;
  expect(due()).toEqual([false, true, false]);
  // What a takeover reads again has been unsaved since it first came.
  plan.addWork(idle, 0.01, 56);
  expect(due()).toEqual([false, true, true]);
});
