import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Random } from '../../../src/helpers/random.js';
import { History } from '../../../src/signal/history.js';
import { Rest } from '../../../src/signal/rest.js';
import { chooseCuts } from '../../../src/signal/retention.js';
import { hop, standing, swing, vibration } from '../../support/movements.js';

function remembering(seconds) {
  const settings = { rate: 100, horizon: 100, recent: 1500 };
  const history = new History(3, 100 * seconds, (_history, excess) =>
    chooseCuts(history, excess, rest.rests, settings),
  );
  const rest = new Rest(history, 100);
  return {
    history,
    rest,
    /** Returns the stretch of sample numbers that the rows took. */
    feed(rows) {
      for (const row of rows) {
        history.append(row);
        rest.observe();
      }
      return { from: history.count - rows.length, to: history.count };
    },
    secondsKeptOf({ from, to }) {
      const numbers = Array.from({ length: history.end }, (_, position) => history.numberAt(position));
      return numbers.filter((number) => number >= from && number < to).length / 100;
    },
  };
}

describe('what the history keeps', () => {
  test('an hour of rest pushes no movement out, and takes little more than the recent past', () => {
    const memory = remembering(120);
    const walked = memory.feed(swing(60));
    const rested = memory.feed(standing(3600));
    expect(memory.secondsKeptOf(walked)).toBe(60);
    expect(memory.secondsKeptOf(rested)).toBeLessThan(35);
  });

  test('a rare movement outlasts ten budgets of a common one, which keeps its newest', () => {
    const memory = remembering(120);
    const early = memory.feed(swing(100));
    const rare = memory.feed(hop(20));
    memory.feed(swing(1140));
    const newest = memory.feed(swing(60));
    expect(memory.secondsKeptOf(rare)).toBeGreaterThan(10);
    expect(memory.secondsKeptOf(early)).toBeLessThan(7);
    expect(memory.secondsKeptOf(newest)).toBe(60);
  });

  test('the newest half of the budget stays whole, however varied the older movement is', () => {
    const memory = remembering(120);
    const random = new Random(5);
    for (let i = 0; i < 40; i++) {
      const [size, tilt] = [0.5 + 2 * random.uniform(), random.normal()];
      memory.feed((i % 2 ? hop : swing)(5).map(([x, y, z]) => [size * x + tilt, size * y, z]));
    }
    memory.feed(swing(100));
    expect(memory.secondsKeptOf(memory.feed(swing(60)))).toBe(60);
  });

  test('any mixture stays within the budget, with the newest samples whole and every sample under its number', () => {
    const stretch = fc.tuple(
      fc.constantFrom(swing, hop, standing),
      fc.integer({ min: 1, max: 40 }),
      fc.boolean(),
    );
    fc.assert(
      fc.property(
        fc.integer({ min: 3, max: 50 }),
        fc.array(stretch, { minLength: 3, maxLength: 9 }),
        (budget, stretches) => {
          const memory = remembering(Math.max(15, budget));
          const { history } = memory;
          const rows = stretches.flatMap(([movement, seconds, isBroken]) => {
            if (isBroken) history.interrupt();
            const more = movement(seconds);
            memory.feed(more);
            return more;
          });
          expect(history.end).toBeLessThanOrEqual(history.magnitude.length);
          const recent = Math.min(1500, rows.length);
          expect(history.numberAt(history.end - recent)).toBe(rows.length - recent);
          const kept = history.axes[0].subarray(0, history.end);
          expect(kept.every((value, at) => value === Math.fround(rows[history.numberAt(at)][0]))).toBe(true);
        },
      ),
      { numRuns: 30 },
    );
  });
});

describe('rest', () => {
  function restingShare(rows) {
    const { feed, rest } = remembering(60);
    return rows.filter((row) => feed([row]) && rest.isResting).length / rows.length;
  }

  test('begins within seconds of a stop, and ends within a tenth of a second of a start', () => {
    const { feed, rest } = remembering(60);
    feed([...swing(10), ...standing(4)]);
    expect(rest.isResting).toBe(true);
    feed(swing(0.1));
    expect(rest.isResting).toBe(false);
  });

  test('a sensor that lies on a table rests, with or without noise', () => {
    expect(restingShare(standing(30))).toBeGreaterThan(0.9);
    expect(restingShare(Array.from({ length: 3000 }, () => [0, 0, 1]))).toBeGreaterThan(0.9);
  });

  test.each([0.7, 3, 12.3, 29])(
    'a faint vibration at %d Hz, no stronger than the noise, is not rest',
    (hertz) => {
      // A slow one must repeat a few times before it can be told from noise.
      expect(restingShare(vibration(90, hertz, 0.03))).toBeLessThan(0.05);
    },
  );

  test.each([
    [3, 0.1],
    [4, 0.15],
    [8, 0.3],
  ])('a sway with a period of %d s and %d g is not rest', (seconds, g) => {
    expect(restingShare(vibration(60, 1 / seconds, g))).toBe(0);
  });

  test('a plain series never rests, since it has no unit to judge by', () => {
    const history = new History(1, 1000);
    const rest = new Rest(history, 100);
    const random = new Random(1);
    for (let i = 0; i < 900; i++) rest.observe(history.append([1e-3 * random.normal()]));
    expect(rest.isResting).toBe(false);
  });
});
