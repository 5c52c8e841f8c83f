import { expect, test, vi } from 'vitest';
import { weigh } from '../../../src/models/local/weights.js';
import { ofType, runPipeline, stamped, walk } from '../../support/signals.js';

const options = { models: ['knn-dtw'], history: '10s' };
const forecastsOf = async (readings, more = {}) =>
  ofType(await runPipeline(readings, { ...options, ...more }), 'forecast');
const periodic = (period, count) =>
  Array.from({ length: count }, (_, i) => [
    Math.sin((2 * Math.PI * i) / period),
    ((i % period) / period) ** 2,
    1,
  ]);

test("weights follow the paper's formula", () => {
  const weights = weigh(
    [1, 2, 4].map((cost) => ({ at: 0, cost })),
    2,
  ).map(({ weight }) => weight);
  expect(weights[0]).toBeCloseTo(9 / 13);
  expect(weights[1]).toBeCloseTo(4 / 13);
});

test.each([0, 3])('neighbours that are all %d away weigh the same', (cost) => {
  expect(
    weigh(
      [cost, cost, cost].map(() => ({ at: 0, cost })),
      2,
    ).map(({ weight }) => weight),
  ).toEqual([0.5, 0.5]);
});

test('a period shorter than the horizon is continued exactly, by looping', async () => {
  const rows = periodic(47, 1600);
  const last = (
    await forecastsOf(stamped(rows.slice(0, 1500)), { parameters: { 'knn-dtw': { neighbours: 5 } } })
  ).at(-1);
  last.x.forEach((value, step) => expect(value).toBeCloseTo(rows[1500 + step][0], 3));
  last.magnitude.forEach((value, step) => expect(value).toBeCloseTo(Math.hypot(...rows[1500 + step]), 3));
});

test('it is ready within five seconds and beats a flat line on the simulated walker', async () => {
  const messages = await runPipeline(stamped(walk(2000)), options);
  expect(ofType(messages, 'forecast')[0].t).toBeLessThanOrEqual(4.99);
  expect(messages.at(-1).models['knn-dtw'].relativeError).toBeLessThan(0.6);
});

test('the plain fallback gives the very same forecasts, across a gap and a slide', async () => {
  const readings = stamped(walk(1600)).filter(({ t }) => t < 6 || t > 9);
  const withSimd = await forecastsOf(readings);
  vi.stubGlobal('WebAssembly', undefined);
  const withoutSimd = await forecastsOf(readings);
  vi.unstubAllGlobals();
  expect(withSimd.length).toBeGreaterThan(100);
  expect(withoutSimd).toEqual(withSimd);
});
