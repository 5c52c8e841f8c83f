import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fitLine } from '../../../src/models/baselines/linear.js';
import { buildChain, LANES } from '../../../src/models/chmm/chain.js';
import { Expectation } from '../../../src/models/chmm/expectation.js';
import { Filter, likelihoodTable } from '../../../src/models/chmm/filter.js';
import { sampleStates } from '../../../src/models/chmm/hdp.js';
import { learn } from '../../../src/models/chmm/learn.js';
import { clusterLines, successorEntropy } from '../../../src/models/chmm/line-clustering.js';
import { LineFitter } from '../../../src/models/chmm/lines.js';
import { segmentBottomUp } from '../../../src/models/chmm/segmentation.js';
import { baseMeasureOf, StateStatistics } from '../../../src/models/chmm/state-statistics.js';
import { bestPath } from '../../../src/models/chmm/viterbi.js';
import { finish } from '../../../src/models/refit.js';
import { Random } from '../../../src/helpers/random.js';
import { ofType, runPipeline, stamped, walk } from '../../support/signals.js';

const ramp = (length, start, end) =>
  Array.from({ length }, (_, i) => start + ((end - start) * i) / (length - 1));
const fitterOf = (values, emission = 'levels') => new LineFitter([Float32Array.from(values)], emission);
const observed = (features) => ({
  features: features.map((line) => Float64Array.from(line)),
  follows: features.map((_, i) => i > 0),
});
const stateOf = (mean, variance, next, weight = 1 / next.length) => ({
  weight,
  mean: Float64Array.from(mean),
  variance: Float64Array.from(variance),
  next: Float64Array.from(next),
});

describe('lines', () => {
  test('running sums give the least-squares line and its error', () => {
    fc.assert(
      fc.property(fc.integer(), fc.nat(50), fc.integer({ min: 2, max: 40 }), (seed, from, length) => {
        const random = new Random(seed);
        const values = Float32Array.from({ length: 100 }, () => random.normal());
        const { level, slope } = fitLine(values, from, from + length);
        const start = level - slope * (length - 1);
        const error = values
          .slice(from, from + length)
          .reduce((sum, value, i) => sum + (value - start - slope * i) ** 2, 0);
        const features = new Float64Array(3);
        expect(fitterOf(values).fit(from, from + length, features)).toBeCloseTo(error, 8);
        [length, start, level].forEach((value, f) => expect(features[f]).toBeCloseTo(value, 8));
      }),
    );
  });

  test('bottom-up merging finds the corners, and never joins two runs', () => {
    const fitter = fitterOf([...ramp(9, 0, 9), ...ramp(7, 5, -5), ...ramp(15, 2, 2)]);
    const runs = [
      { from: 0, to: 22 },
      { from: 22, to: 31 },
    ];
    const { lines } = finish(segmentBottomUp(fitter, runs, { tolerance: 0.01, longest: 30, mostLines: 99 }));
    expect(lines.map(({ to }) => to)).toEqual([9, 16, 22, 31]);
  });

  test('with too many lines, merging goes on and the tolerance rises', () => {
    const fitter = fitterOf(walk(400).map(([x]) => x));
    const { lines, tolerance } = finish(
      segmentBottomUp(fitter, [{ from: 0, to: 400 }], { tolerance: 0, longest: 30, mostLines: 40 }),
    );
    expect(lines.length).toBeLessThanOrEqual(40);
    expect(Math.max(...lines.map(({ from, to }) => fitter.fit(from, to)))).toBe(tolerance);
  });
});

describe('clustering', () => {
  test('successor entropy is 0 for one successor, log 2 for two, and ignores breaks', () => {
    const labels = ['a', 'b', 'a', 'b', 'a', 'c'];
    expect(successorEntropy([0, 2], labels, [false, true, true, true, true, true])).toBe(0);
    expect(successorEntropy([2, 4], labels, [false, true, true, true, true, true])).toBeCloseTo(Math.LN2);
    expect(successorEntropy([2, 4], labels, [false, true, true, true, true, false])).toBe(0);
  });

  test('of two pairs that qualify, the one with the same successor merges first', () => {
    // Lines 0 and 2 are both followed by a slope of 5. Lines 4 and 6 are closer, but go separate ways.
    const slopes = [100, 5, 112, 5, 200, -300, 211.9, 600];
    const cluster = (entropy) =>
      finish(
        clusterLines(observed(slopes.map((slope) => [10, slope])), {
          similarity: 1e-5,
          mostStates: 6,
          entropy,
        }),
      );
    const [withEntropy, without] = [cluster(true), cluster(false)];
    expect([withEntropy[0] === withEntropy[2], withEntropy[4] === withEntropy[6]]).toEqual([true, false]);
    expect([without[0] === without[2], without[4] === without[6]]).toEqual([false, true]);
  });
});

describe('the HDP step', () => {
  const random = new Random(2);
  const truth = Array.from({ length: 240 }, (_, i) => i % 3);
  const observations = observed(
    truth.map((state) => [10 + random.normal(), 5 * state + 0.1 * random.normal(), -5 * state]),
  );
  const base = baseMeasureOf(observations.features);

  test('the predictive distribution integrates to 1, and taking a line out undoes adding it', () => {
    const statistics = new StateStatistics(
      baseMeasureOf(
        observed([
          [3, 0],
          [9, 1],
        ]).features,
      ),
    );
    statistics.add(Float64Array.of(5, 0.2));
    const before = statistics.logPredictive(Float64Array.of(4, 0));
    for (const sign of [1, -1]) statistics.add(Float64Array.of(8, 3), sign);
    expect(statistics.logPredictive(Float64Array.of(4, 0))).toBeCloseTo(before, 9);
    let total = 0;
    for (let a = -10; a < 20; a += 0.1)
      for (let b = -5; b < 5; b += 0.03) total += 0.003 * Math.exp(statistics.logPredictive([a, b]));
    expect(total).toBeCloseTo(1, 2);
  });

  test.each([
    ['mends wrong labels', truth.map((state, i) => (i % 7 === 0 ? (state + 1) % 3 : state))],
    ['dissolves needless states', truth.map((state, i) => (i % 40 < 3 ? 3 + state : state))],
    ['opens a missing state', truth.map((state) => Math.min(1, state))],
  ])('it %s', (_what, start) => {
    const labels = finish(
      sampleStates(observations, start, base, { sweeps: 60, mostStates: 8 }, new Random(1)),
    );
    const usual = [0, 1, 2].map(
      (state) => labels.filter((_, i) => i % 3 === state).sort((a, b) => a - b)[40],
    );
    expect(new Set(usual).size).toBe(3);
    expect(labels.filter((label, i) => label === usual[i % 3]).length).toBeGreaterThan(230);
  });
});

test('segmental Viterbi returns the path that exhaustive search returns', () => {
  fc.assert(
    fc.property(
      fc.integer(),
      fc.integer({ min: 2, max: 11 }),
      fc.constantFrom(0.5, 3, 99),
      (seed, samples, tolerance) => {
        const random = new Random(seed);
        const fitter = fitterOf(Array.from({ length: samples }, () => random.normal()));
        const draw = () => [0, 1, 2].map(() => 0.1 + random.uniform());
        const states = [0, 1, 2].map(() =>
          stateOf([2 + 3 * random.uniform(), random.normal(), random.normal()], draw(), draw(), draw()[0]),
        );
        const search = (from, before) => {
          if (from === samples) return [{ score: 0, path: [] }];
          return [2, 3, 4, 5].flatMap((length) => {
            const line = new Float64Array(3);
            if (from + length > samples || (fitter.fit(from, from + length, line) > tolerance && length > 3))
              return [];
            return states.flatMap(({ mean, variance, weight }, k) => {
              const emission = line.reduce(
                (sum, v, f) =>
                  sum - (v - mean[f]) ** 2 / (2 * variance[f]) - Math.log(2 * Math.PI * variance[f]) / 2,
                1,
              );
              const score = emission + Math.log(before ? before.next[k] : weight);
              return search(from + length, states[k]).map((rest) => ({
                score: score + rest.score,
                path: [[from + length, k], ...rest.path],
              }));
            });
          });
        };
        const [best] = search(0).sort((a, b) => b.score - a.score);
        const found = finish(
          bestPath(fitter, [{ from: 0, to: samples }], states, {
            tolerance,
            longest: 5,
            beam: Infinity,
            lineBonus: 1,
            grain: 1,
          }),
        );
        expect(found.lines.map(({ to }, i) => [to, found.labels[i]])).toEqual(best.path);
        expect(found.logProbability).toBeCloseTo(best.score, 8);
      },
    ),
  );
});

test('the filter finds its place in a cycle, and the forecast carries it forward', () => {
  const exact = [1e-4, 0.01, 0.01];
  const states = [stateOf([5, 0, 4], exact, [0, 1]), stateOf([3, -1, -3], exact, [1, 0])];
  const cycle = [0, 1, 2, 3, 4, -1, -2, -3];
  const chain = finish(
    buildChain(
      states,
      states.map(({ mean }) => mean),
      {
        channels: 1,
        emission: 'levels',
        longest: 9,
        horizon: 20,
        residual: 0.01,
        temper: 1,
      },
    ),
  );
  const filter = new Filter(chain, likelihoodTable(1, 1));
  for (let i = 3; i <= 14; i++) filter.observe(cycle[i % 8], 0, 0);
  const expected = new Expectation(20, 9).of(filter, 20);
  expect(filter.likeliestState()).toBe(1);
  for (let step = 0; step <= 20; step++)
    expect(expected[LANES * step]).toBeCloseTo(cycle[(14 + step) % 8], 2);
});

test('leaving out unlikely paths does not bias the level', () => {
  const states = [
    stateOf([20, 1000, 1000], [16, 1, 1], [0.5, 0.5]),
    stateOf([9, 1000, 1000], [9, 1, 1], [0.5, 0.5]),
  ];
  const chain = finish(
    buildChain(
      states,
      states.map(({ mean }) => mean),
      { channels: 1, emission: 'levels', longest: 40, horizon: 60, residual: 1, temper: 1 },
    ),
  );
  const expected = new Expectation(60, 40).of(new Filter(chain, likelihoodTable(1, 1)), 60);
  expect(expected[LANES * 60]).toBeCloseTo(1000, 2);
});

test('from a series drawn from a known model, it recovers the states and the transitions', () => {
  const shapes = [
    [8, 0, 2],
    [14, 1, -1],
    [10, -2, -2],
    [18, 3, 1],
  ];
  const transitions = [
    [0, 0.7, 0.3, 0],
    [0, 0, 1, 0],
    [0.4, 0, 0, 0.6],
    [1, 0, 0, 0],
  ];
  const random = new Random(7);
  const values = [];
  for (let state = 0; values.length < 8000; state = random.pick(transitions[state], 1)) {
    const [length, start, end] = shapes[state];
    values.push(
      ...ramp(length + random.below(3) - 1, start, end).map((value) => value + 0.05 * random.normal()),
    );
  }
  const settings = {
    emission: 'levels',
    tolerance: 0.1,
    longest: 30,
    // Under 8, so that refinement tries a breakpoint at every sample.
    meanLength: 7,
    similarity: 0.03,
    entropy: true,
    mostStates: 20,
    sweeps: 10,
    refinements: 4,
  };
  const { states } = finish(
    learn([Float32Array.from(values)], [{ from: 0, to: values.length }], settings, 1),
  );
  const found = shapes.map((shape) =>
    states.findIndex(
      ({ mean, weight }) => weight > 0.1 && shape.every((v, f) => Math.abs(v - mean[f]) < (f ? 0.1 : 0.5)),
    ),
  );
  expect(found).not.toContain(-1);
  expect(found.reduce((sum, k) => sum + states[k].weight, 0)).toBeGreaterThan(0.97);
  const misses = transitions.flatMap((row, from) =>
    row.map((chance, to) => Math.abs(chance - states[found[from]].next[found[to]])),
  );
  expect(Math.max(...misses)).toBeLessThan(0.08);
});

test('live, it beats a flat line and names its state, as cluster names its cluster', async () => {
  const messages = await runPipeline(stamped(walk(2000)), { models: ['chmm', 'cluster'] });
  for (const [model, label] of [
    ['chmm', 'state'],
    ['cluster', 'cluster'],
  ]) {
    const labels = ofType(messages, 'forecast')
      .filter((message) => message.model === model)
      .map((message) => message[label]);
    expect(labels.every(Number.isInteger)).toBe(true);
    expect(new Set(labels).size).toBeGreaterThan(3);
    expect(messages.at(-1).models[model].relativeError).toBeLessThan(0.7);
  }
});

test("with the paper's emission it still beats holding the last value", async () => {
  const parameters = { chmm: { emission: 'slope', guard: false } };
  const { models } = (await runPipeline(stamped(walk(2000)), { models: ['chmm', 'last'], parameters })).at(
    -1,
  );
  expect(models.chmm.error).toBeLessThan(models.last.error);
});
