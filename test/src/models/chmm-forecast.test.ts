import { describe, expect, test } from 'vitest';
import { LANES } from '../../../src/models/chmm/chain.js';
import { correctContinuations } from '../../../src/models/chmm/continuations.js';
import { BEAM, learn } from '../../../src/models/chmm/learn.js';
import { LineFitter } from '../../../src/models/chmm/lines.js';
import { Shrinkage } from '../../../src/models/chmm/shrinkage.js';
import { bestPath } from '../../../src/models/chmm/viterbi.js';
import { finish } from '../../../src/models/refit.js';
import { History } from '../../../src/signal/history.js';
import { engine } from '../../support/engine.js';
import { swing, whirl } from '../../support/movements.js';
import { ofType, walk } from '../../support/signals.js';

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const forecastsOn = (rows, chmm = {}) =>
  ofType(engine({ models: ['chmm'], parameters: { chmm } }).feed(rows).messages, 'forecast');

/** The mean absolute error on one axis, of the forecasts made in a stretch of seconds. */
function missOn(rows, axis, [from, to], chmm) {
  const misses = forecastsOn(rows, chmm)
    .filter(({ t }) => t > from && t < to)
    .flatMap((forecast) =>
      forecast['xyz'[axis]].map((value, step) =>
        Math.abs(value - rows[Math.round(100 * forecast.t) + 1 + step][axis]),
      ),
    );
  return mean(misses);
}

describe('corrected continuations', () => {
  /** Two states, of which only the first has lines. Each line is one sample, followed by two. */
  function corrected(sequels, runs = [{ from: 0, to: 3 * sequels.length }]) {
    const chain = { weights: new Float32Array(2), continuations: new Float32Array(2 * 2 * LANES).fill(1) };
    const values = Float32Array.from(sequels.flatMap((sequel) => [0, ...sequel]));
    const lines = sequels.map((_, i) => ({ from: 3 * i, to: 3 * i + 1 }));
    finish(correctContinuations(chain, [values, values], runs, { lines, labels: lines.map(() => 0) }));
    return [0, 1, 2, 3].map((step) => chain.continuations[LANES * step]);
  }
  const seen = Array.from({ length: 6 }, () => [2, 3]);

  test('move towards what followed, with the chain counting as one and a half witnesses', () => {
    expect(corrected(seen)).toEqual([13.5 / 7.5, 19.5 / 7.5, 1, 1].map((value) => expect.closeTo(value, 5)));
  });

  test('are hardly moved by one witness of another activity', () => {
    expect(corrected([...seen, [90, 90]])[0]).toBeCloseTo(corrected(seen)[0], 1);
  });

  test('never read across a break', () => {
    const runs = [
      { from: 0, to: 2 },
      { from: 2, to: 3 },
    ];
    expect(corrected([[2, 77]], runs).slice(0, 2)).toEqual([expect.closeTo(1.4, 5), 1]);
  });
});

describe('the guard', () => {
  function shareAfter(truths) {
    const [history, guard] = [new History(1, 100), new Shrinkage()];
    const probe = { flat: [5], departures: [Float32Array.of(1, -1)] };
    history.append([5]);
    guard.test(history, probe);
    for (const truth of truths) {
      for (const departure of probe.departures[0]) history.append([5 + truth * departure]);
      guard.test(history, probe);
    }
    return guard.share;
  }
  const times = (count, truth) => Array.from({ length: count }, () => truth);

  test('passes the share of the departures that came true, and all of it when the chain is right again', () => {
    expect(shareAfter(times(20, 0.9))).toBe(1);
    expect(shareAfter(times(20, 0.4))).toBeCloseTo(0.46, 2);
    expect(shareAfter(times(20, -1))).toBe(0);
    expect(shareAfter([...times(20, 0), ...times(8, 1)])).toBe(1);
  });

  test('lowers the error once the movement is another than the chain knows', () => {
    const rows = [...swing(20), ...whirl(5).map(([x, y]) => [x / 10, y / 10, 1])];
    const frozen = { refit: '1h', residuals: false };
    const [guarded, bare] = [true, false].map((guard) => missOn(rows, 0, [21.5, 23.5], { ...frozen, guard }));
    expect(guarded).toBeLessThan(0.8 * bare);
  });
});

test.each([false, true])(
  'the shipped beam gives nearly the path of no beam (integrated: %s)',
  (integrated) => {
    const rows = walk(1500);
    const axes = [0, 1, 2].map((c) => Float32Array.from(rows, (row) => row[c]));
    const runs = [{ from: 0, to: rows.length }];
    const lines = {
      emission: 'levels',
      tolerance: 1,
      longest: 30,
      meanLength: 8,
      similarity: 0.03,
      entropy: true,
    };
    const learned = finish(learn(axes, runs, { ...lines, mostStates: 60, sweeps: 1, refinements: 0 }, 1));
    const [exact, shipped, narrow] = [Infinity, BEAM, 0.01].map((beam) => {
      const settings = {
        ...learned,
        tolerance: 1.5 * learned.tolerance,
        longest: 30,
        beam,
        grain: 2,
        integrated,
      };
      return finish(bestPath(new LineFitter(axes, 'levels'), runs, learned.states, settings));
    });
    const lossPerLine = ({ logProbability }) => (exact.logProbability - logProbability) / exact.lines.length;
    expect(lossPerLine(shipped)).toBeGreaterThanOrEqual(0);
    expect(lossPerLine(shipped)).toBeLessThan(0.02);
    expect(lossPerLine(narrow)).toBeGreaterThan(0.05);
  },
);

test('the magnitude of a vibration is forecast in its own right, though its axes average nothing', () => {
  const { magnitude } = forecastsOn(whirl(15), { residuals: false }).at(-1);
  expect(mean(magnitude)).toBeCloseTo(2, 1);
});

test("the simulated walker's sideways sway, which repeats every second step, is followed", () => {
  const rows = walk(2000);
  const flatMiss = mean(rows.map(([, y]) => Math.abs(y - mean(rows.map((row) => row[1])))));
  expect(missOn(rows, 1, [10, 19])).toBeLessThan(0.3 * flatMiss);
});
