import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { forecast } from '../../../pipelines/index.js';
import { improveWeights } from '../../../src/models/ensemble/simplex.js';
import { MODELS } from '../../../src/models/table.js';
import { Random } from '../../../src/helpers/random.js';
import { RidgeRegression } from '../../../src/models/local/ridge-regression.js';
import { ofType, runPipeline, stamped, walk } from '../../support/signals.js';

const readings = stamped(walk(1500));
const forecastsOf = (messages, name) => ofType(messages, 'forecast').filter(({ model }) => model === name);

function randomPositive(size, random) {
  const rows = Array.from({ length: size }, () => Array.from({ length: size + 3 }, () => random.normal()));
  return Float64Array.from(
    rows.flatMap((a) => rows.map((b) => a.reduce((sum, value, k) => sum + value * b[k], 0))),
  );
}

test('the mix of a ridge regression leaves the loss no slope', () => {
  const sizes = fc.integer({ min: 1, max: 12 });
  fc.assert(
    fc.property(fc.integer(), sizes, sizes, (seed, count, width) => {
      const random = new Random(seed);
      const [target, ...rows] = Array.from({ length: count + 1 }, () =>
        Array.from({ length: width }, () => random.normal()),
      );
      const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
      const regression = new RidgeRegression(12, width);
      regression.rows.set([...rows, target].flat());
      const mix = regression.solve(count, 0.1);
      const miss = target.map((value, j) => rows.reduce((left, row, i) => left - mix[i] * row[j], value));
      const slopes = rows.map((row, i) => 0.1 * dot(target, target) * mix[i] - dot(row, miss));
      expect(slopes).toEqual(rows.map(() => expect.closeTo(0, 3)));
    }),
  );
});

test('the weights stay on the simplex, and do as well as the best of a grid', () => {
  fc.assert(
    fc.property(fc.integer(), (seed) => {
      const covariance = randomPositive(3, new Random(seed));
      const loss = (w) =>
        covariance.reduce((sum, value, cell) => sum + value * w[cell % 3] * w[Math.floor(cell / 3)], 0);
      const weights = Float64Array.of(1, 0, 0);
      for (let i = 0; i < 10; i++) improveWeights(weights, covariance);
      const grid = Array.from({ length: 441 }, (_, i) => [(i % 21) / 20, Math.floor(i / 21) / 20]).filter(
        ([a, b]) => a + b <= 1,
      );
      expect(Math.min(...weights)).toBeGreaterThanOrEqual(0);
      expect(weights[0] + weights[1] + weights[2]).toBeCloseTo(1, 9);
      expect(loss(weights)).toBeLessThan(1.01 * Math.min(...grid.map(([a, b]) => loss([a, b, 1 - a - b]))));
    }),
  );
});

test('it is ready within 5 s, and is the same whichever other models run and whatever the hop', async () => {
  const alone = forecastsOf(await runPipeline(readings, { models: ['ensemble'] }), 'ensemble');
  expect(alone[0].t).toBeLessThanOrEqual(4.99);
  expect(
    forecastsOf(
      await runPipeline(readings, { models: ['ar', 'cluster', 'ensemble', 'knn-dtw'] }),
      'ensemble',
    ),
  ).toEqual(alone);
  const sparse = forecastsOf(await runPipeline(readings, { models: ['ensemble'], hop: '5s' }), 'ensemble');
  expect(sparse.at(-1).x).toEqual(alone.at(-1).x);
});

test('a member that also runs by name exists once', async () => {
  const create = vi.spyOn(MODELS.get('knn-dtw'), 'create');
  await runPipeline(readings.slice(0, 300), { models: ['knn-dtw', 'ensemble'] });
  expect(create).toHaveBeenCalledTimes(1);
  create.mockRestore();
});

test('status shows weights that favour the last value for one step, and a better model beyond', async () => {
  const parameters = { ensemble: { members: ['last', 'mean'] } };
  const { weights } = (await runPipeline(readings, { models: ['ensemble'], parameters })).at(-1).models
    .ensemble;
  expect(weights.map(({ until }) => until)).toEqual([0.02, 0.06, 0.15, 0.35, 0.65, 1]);
  expect(weights[0].members.last).toBeGreaterThan(0.8);
  expect(weights[3].members.mean).toBeGreaterThan(0.8);
});

test('the linear model follows a growing swing better than the neighbours alone', async () => {
  const rows = Array.from({ length: 2000 }, (_, i) => [(1 + i / 400) * Math.sin(i / 11), 0, 1]);
  const errorWith = async (ridge) =>
    (
      await runPipeline(stamped(rows), { models: ['knn-linear'], parameters: { 'knn-linear': { ridge } } })
    ).at(-1).models['knn-linear'].error;
  expect(await errorWith(0.06)).toBeLessThan(0.8 * (await errorWith(1e6)));
});

test.each([
  [['ar'], '2 or more'],
  [['ar', 'ensemble'], 'members of its own'],
  [['ar', 'arr'], 'no model "arr"'],
])('the members %j are refused', (members, words) => {
  expect(() => forecast({ parameters: { ensemble: { members } } })).toThrow(words);
});

test('it forgets: a member that was wrong for long gets the weight within a minute of being right', async () => {
  const random = new Random(1);
  const rightWhile = (name, isRight) => ({
    name,
    create() {
      let seen = 0;
      return {
        observe: () => seen++,
        forecast({ axes }) {
          const size = isRight(seen) ? 0.05 : 0.5;
          for (const [c, axis] of axes.entries())
            axis.forEach((_, step) => (axis[step] = swing(seen + step)[c] + size * random.normal()));
          return true;
        },
      };
    },
  });
  const swing = (i) => [0.5 * Math.sin(i / 10), 0, 1];
  const messages = await runPipeline(stamped(Array.from({ length: 18_000 }, (_, i) => swing(i))), {
    models: ['ensemble'],
    ownModels: [rightWhile('early', (seen) => seen < 12_000), rightWhile('late', (seen) => seen >= 12_000)],
    parameters: { ensemble: { members: ['early', 'late'] } },
    emit: ['status'],
  });
  const weightOfLate = (t) =>
    messages.find((status) => status.t > t).models.ensemble.weights.at(-1).members.late;
  expect(weightOfLate(119)).toBeLessThan(0.05);
  expect(weightOfLate(179)).toBeGreaterThan(0.9);
});

test('a member that never forecasts does not keep the others from being weighed', async () => {
  const silent = { name: 'silent', create: () => ({ observe() {}, forecast: () => false }) };
  const messages = await runPipeline(stamped(walk(3000)), {
    models: ['ensemble'],
    ownModels: [silent],
    parameters: { ensemble: { members: ['silent', 'mean', 'seasonal'] } },
    emit: ['status'],
  });
  expect(messages.at(-1).models.ensemble.weights[3].members.seasonal).toBeGreaterThan(0.6);
});
