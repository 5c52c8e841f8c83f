import { describe, expect, test } from 'vitest';
import { forecast } from '../../../pipelines/index.js';
import { Autoregression } from '../../../src/models/baselines/ar.js';
import { finish, Refit } from '../../../src/models/refit.js';
import { fitSmoothing } from '../../../src/models/weighted/fit-smoothing.js';
import { smooth, weightedAverage, weightedGrowth } from '../../../src/models/weighted/methods.js';
import { levelCount, reduceSeries } from '../../../src/models/weighted/reduction.js';
import { ofType, runPipeline, stamped } from '../../support/signals.js';

const closeTo = (values) => values.map((value) => expect.closeTo(value, 5));

test('a refit keeps to its budget, and a restored one ends on the same sample', () => {
  function* sumUpTo(limit) {
    let sum = 0;
    for (let i = 1; i <= limit; i++) {
      sum += i;
      yield 4;
    }
    return sum;
  }
  const [refit, copy] = [new Refit(sumUpTo, 10), new Refit(sumUpTo, 10)];
  refit.start(9);
  expect(refit.advance()).toBeUndefined();
  copy.restore(refit.save());
  for (const each of [refit, copy])
    expect([1, 2, 3, 4].map(() => each.advance())).toEqual([undefined, undefined, 45, undefined]);
});

describe('baselines', () => {
  async function worstMiss(model, signal, parameters = {}) {
    const rows = Array.from({ length: 3000 }, (_, i) => [signal(i), 0, 1]);
    const messages = await runPipeline(stamped(rows), {
      models: [model],
      hop: '30s',
      parameters: { [model]: parameters },
    });
    return Math.max(
      ...ofType(messages, 'forecast')[0].x.map((value, step) => Math.abs(value - signal(3000 + step))),
    );
  }
  const wave = (i) => Math.sin((2 * Math.PI * i) / 73) + 0.5 * Math.cos((4 * Math.PI * i) / 73);

  test.each([
    ['seasonal', 0.001],
    ['parrot', 0.001],
    ['ar', 0.25],
    ['kalman', 0.25],
  ])('%s continues a wave to within %d', async (model, most) => {
    expect(await worstMiss(model, wave)).toBeLessThan(most);
  });

  test('linear, and kalman without damping, continue a ramp', async () => {
    const ramp = (i) => i / 1000;
    expect(await worstMiss('linear', ramp)).toBeLessThan(0.001);
    expect(await worstMiss('kalman', ramp, { harmonics: 0, damping: 1, trendNoise: 1e-4 })).toBeLessThan(
      0.001,
    );
    expect(await worstMiss('last', ramp)).toBeCloseTo(0.1, 3);
    expect(await worstMiss('mean', ramp)).toBeCloseTo(0.1995, 3);
  });

  test.each([1, 3, 7])('ar of order %d forecasts as its recursion, step by step, does', (order) => {
    const parameters = { order: order / 100, memory: 15, levelMemory: 0.4 };
    const model = new Autoregression({ channels: 1, rate: 100, horizon: 10 }, parameters);
    for (let i = 0; i < 200; i++) model.observe([wave(7 * i)]);
    const out = { axes: [new Float32Array(10)] };
    model.forecast(out);
    const { channels, end } = model.save();
    const path = [...channels[0].recent.subarray(end - order, end)];
    let { level } = channels[0];
    const expected = Array.from({ length: 10 }, (_, step) => {
      path.push(channels[0].coefficients.reduce((sum, weight, i) => sum + weight * path[step + i], 0));
      const value = level + path.at(-1);
      level += path.at(-1) / 40;
      return value;
    });
    expect([...out.axes[0]]).toEqual(closeTo(expected));
  });
});

describe('weighted series', () => {
  // Ten points from 0 to 10 with mean 4.2 give 1 + 2 + 3 levels, each 10/6 high.
  const values = Float32Array.of(0, 1, 0.5, 4, 4.5, 10, 9, 9.5, 1.5, 2);

  test('runs within one level become segments', () => {
    expect(levelCount(values, 0, 10)).toBe(6);
    expect(reduceSeries(values, 'count', 0)).toMatchObject({
      centres: [0.5, 4.25, 9.5, 1.5, 2],
      meanLength: 2,
    });
  });

  test.each([
    ['count', [3, 2, 3, 1, 1]],
    ['area', [2, 0.5, 2, 0, 0]],
    ['radius', [1.5, 0.5, 1.5, 0, 0]],
    ['deviation', [1, 0.5, 1, 0, 0]],
  ])('the weight by %s is ramped and normalised', (kind, sizes) => {
    const ramped = sizes.map((size, j) => size * (j + 1));
    expect(reduceSeries(values, kind, 0.25).weights).toEqual(
      closeTo(ramped.map((weight) => weight / (1.25 * Math.max(...ramped)))),
    );
  });

  test('the methods follow their formulas', () => {
    const series = { centres: [2, 4, 5], weights: [0.2, 0.4, 0.9], meanLength: 1 };
    const holt = smooth(series.centres, series.weights, {
      alpha: 0.5,
      beta: 0.5,
      gamma: 0,
      season: 0,
      form: 'additive',
    });
    expect([
      weightedAverage(series, 3)(1),
      weightedAverage(series, 2)(1),
      weightedGrowth(series, 'additive')(2),
      weightedGrowth(series, 'multiplicative')(2),
      holt.extrapolate(2),
    ]).toEqual(closeTo([6.5 / 1.5, 6.1 / 1.3, 5 + 2 * 0.875, 5 * 1.8125 ** 2, 5 + 2 * 0.5]));
  });

  test.each([
    ['multiplicative', 10],
    ['multiplicative', 0],
    ['additive', 10],
  ])('a %s season around %d is continued', (form, level) => {
    const centres = Array.from({ length: 22 }, (_, i) => level + [3, -1, 0, -2][i % 4]);
    const weights = centres.map(() => 0.5);
    const { extrapolate } = smooth(centres, weights, finish(fitSmoothing(centres, weights, 4, form)));
    expect([1, 2, 3].map(extrapolate)).toEqual(closeTo([level, level - 2, level + 3]));
  });
});

test.each([
  [{ models: ['cluster'], history: '1.5s' }, 'too short for cluster, which needs 1.6s: its segment'],
  [
    { models: ['chmm'], parameters: { chmm: { meanLine: '1s' } } },
    'chmm.longestLine (0.3s) must be at least twice its meanLine',
  ],
  [{ models: ['seasonal'], parameters: { seasonal: { shortestPeriod: '5s' } } }, 'seasonal.shortestPeriod'],
])('settings that cannot work together are refused by name: %j', (options, words) => {
  expect(() => forecast(options)).toThrow(words);
});
