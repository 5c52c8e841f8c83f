import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { IncrementalSearch } from '../../../src/dtw/incremental-search.js';
import { simdWorkspace } from '../../../src/kernel/workspace.js';
import { Random } from '../../../src/helpers/random.js';
import { History } from '../../../src/signal/history.js';

const SETTINGS = {
  memory: 8,
  nearestLag: 5,
  lead: 6,
  continuation: 7,
  spacing: 3,
  ageCost: 0,
  wanted: 5,
  longestStep: 1,
};
const PENALTY = 0.4;

function searchOver(capacity, settings = SETTINGS, retention) {
  const history = new History(3, capacity, retention);
  const search = new IncrementalSearch(history, settings, simdWorkspace);
  return {
    history,
    add(sample) {
      history.append(sample);
      search.advance(PENALTY, settings.longestStep);
    },
    interrupt: () => history.interrupt(),
    costs: () => search.save().costs,
    matches: () => search.nearest().map(({ at, cost }) => ({ sample: history.numberAt(at), cost })),
  };
}

const noise = (count, random) =>
  Array.from({ length: count }, () => [0, 0, 0].map(() => Math.fround(random.normal())));

/** The recurrence as it is written, on sample numbers, with nothing moving. The first cells can only be stayed at. */
function textbookCosts(samples, step = 1) {
  let costs = new Map();
  for (let now = step - 1; now < samples.length; now += step) {
    const next = new Map();
    const at = (j) => costs.get(j) ?? Infinity;
    for (let j = 0; j <= now - SETTINGS.nearestLag; j++) {
      const distance = samples[now].reduce((sum, value, c) => sum + (value - samples[j][c]) ** 2, 0);
      const warped = Math.min(at(j - step + 1), at(j - step - 1)) + PENALTY / step;
      const before =
        j > step ? Math.min(at(j - step), warped) : (costs.get(j) ?? -PENALTY / step) + PENALTY / step;
      next.set(j, distance + Math.exp(-step / SETTINGS.memory) * before);
    }
    costs = next;
  }
  return costs;
}

test('the best match and all costs are those of the textbook recurrence, at any step', () => {
  fc.assert(
    fc.property(
      fc.integer(),
      fc.integer({ min: 15, max: 70 }),
      fc.integer({ min: 1, max: 4 }),
      (seed, steps, step) => {
        const samples = noise(2 * steps * step, new Random(seed));
        const search = searchOver(600, { ...SETTINGS, longestStep: step });
        for (const sample of samples) search.add(sample);
        const expected = textbookCosts(samples, step);
        const eligible = [...expected].filter(([j]) => j >= SETTINGS.lead - 1);
        const matches = search.matches();
        expect(matches[0].cost).toBeCloseTo(Math.min(...eligible.map(([, cost]) => cost)), 3);
        for (const { sample, cost } of matches) expect(cost).toBeCloseTo(expected.get(sample), 3);
      },
    ),
  );
});

test('costs move with their samples when stretches are cut out of the history', () => {
  const samples = noise(900, new Random(4));
  const cutMiddle = (_history, excess) => (excess > 0 ? [{ from: 150, to: 150 + excess }] : []);
  const search = searchOver(400, { ...SETTINGS, spacing: 1, wanted: 400 }, cutMiddle);
  samples.forEach(search.add);
  const expected = textbookCosts(samples);
  // Just after a cut, paths that came from the samples that are gone are missing.
  const matches = search.matches().filter(({ sample }) => sample < 150 || sample > 800);
  expect(matches.filter(({ sample }) => sample < 150).length).toBeGreaterThan(130);
  for (const { sample, cost } of matches) expect(cost).toBeCloseTo(expected.get(sample), 2);
});

test('a search that has slept has no matches, and wakes with the best one', () => {
  const random = new Random(8);
  const pattern = noise(60, random);
  const search = searchOver(500);
  pattern.forEach(search.add);
  for (const sample of [...noise(100, random), ...pattern.slice(0, 39)]) search.history.append(sample);
  expect(search.matches()).toEqual([]);
  search.add(pattern[39]);
  expect(search.matches()[0]).toEqual({ sample: 39, cost: 0 });
});

test('samples that share a pass over the tiles of a long history leave the costs of one pass each', () => {
  const random = new Random(11);
  const [lazy, eager] = [searchOver(4500), searchOver(4500)];
  const agreements = [];
  for (const [i, sample] of noise(6000, random).entries()) {
    for (const search of [lazy, eager]) {
      if (i % 1700 === 1699) search.interrupt();
      search.add(sample);
    }
    eager.matches();
    if (random.below(200) === 0) agreements.push(isDeepStrictEqual(lazy.costs(), eager.costs()));
  }
  expect(new Set(agreements)).toEqual(new Set([true]));
});

test('the costs of a history of several tiles are those of the textbook recurrence', () => {
  const samples = noise(3300, new Random(12));
  const search = searchOver(3300, { ...SETTINGS, spacing: 1, wanted: 3300 });
  samples.forEach(search.add);
  const expected = textbookCosts(samples);
  const errors = search.matches().map(({ sample, cost }) => Math.abs(cost - expected.get(sample)));
  expect(errors.length).toBeGreaterThan(3100);
  expect(Math.max(...errors)).toBeLessThan(1e-3);
});

test('no match has a break in its lead or its continuation, or lies outside the history', () => {
  fc.assert(
    fc.property(
      fc.integer(),
      fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 3, maxLength: 12 }),
      (seed, lengths) => {
        const search = searchOver(100);
        const random = new Random(seed);
        const runOf = [];
        const faults = [];
        lengths.forEach((length, run) => {
          for (const sample of noise(length, random)) {
            search.add(sample);
            runOf.push(run);
            for (const { sample: j } of search.matches()) {
              const first = j - SETTINGS.lead + 1;
              const last = Math.min(j + SETTINGS.continuation, runOf.length - 1);
              if (first < search.history.numberAt(0) || runOf[first] !== runOf[last]) faults.push(j);
            }
          }
          search.interrupt();
        });
        expect(faults).toEqual([]);
      },
    ),
  );
});

test('a path cannot use a pattern whose halves lie either side of a break', () => {
  const random = new Random(3);
  const [before, pattern, after] = [noise(30, random), noise(40, random), noise(30, random)];
  const costAtPatternEnd = (isBroken) => {
    const search = searchOver(500, { ...SETTINGS, memory: 50, spacing: 1, wanted: 200 });
    [...before, ...pattern.slice(0, 30)].forEach(search.add);
    if (isBroken) search.interrupt();
    [...pattern.slice(30), ...after].forEach(search.add);
    search.interrupt();
    pattern.forEach(search.add);
    return search.matches().find(({ sample }) => sample === 69).cost;
  };
  expect(costAtPatternEnd(false)).toBeLessThan(1e-6);
  expect(costAtPatternEnd(true)).toBeGreaterThan(20);
});

test('what came before and after a break is found again', () => {
  const random = new Random(5);
  const [first, second] = [noise(60, random), noise(60, random)];
  const search = searchOver(500);
  first.forEach(search.add);
  search.interrupt();
  second.forEach(search.add);
  second.slice(10, 40).forEach(search.add);
  expect(search.matches()[0].sample).toBe(99);
  first.slice(10, 40).forEach(search.add);
  expect(search.matches()[0].sample).toBe(39);
});
