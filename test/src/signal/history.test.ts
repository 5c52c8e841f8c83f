import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Random } from '../../../src/helpers/random.js';
import { History } from '../../../src/signal/history.js';

const numbersIn = (history) =>
  Array.from({ length: history.end }, (_, position) => history.numberAt(position));

test('by default it holds the last samples and a sixteenth more at most, before and after saving', () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 400 }), fc.nat(1500), (capacity, count) => {
      const history = new History(1, capacity);
      for (let i = 0; i < count; i++) history.append([-i - 1]);
      expect(history.end).toBeGreaterThanOrEqual(Math.min(count, capacity));
      expect(history.end).toBeLessThanOrEqual(capacity + Math.max(16, capacity / 16));
      const copy = new History(1, capacity);
      copy.restore(history.save());
      const expected = Array.from({ length: history.end }, (_, i) => count - history.end + i + 1);
      for (const { axes, magnitude, end } of [history, copy]) {
        expect([...magnitude.subarray(0, end)]).toEqual(expected);
        expect([...axes[0].subarray(0, end)]).toEqual(expected.map((value) => -value));
      }
    }),
  );
});

test('whatever is cut out, samples keep their numbers, and a run ends exactly at each cut and break', () => {
  fc.assert(
    fc.property(fc.integer(), (seed) => {
      const random = new Random(seed);
      const anywhere = ({ end }, excess) => {
        const from = random.below(Math.max(1, end - excess));
        return excess > 0 ? [{ from, to: from + excess }] : [];
      };
      const history = new History(1, 60, anywhere);
      const follower = new Float32Array(history.magnitude.length);
      const breaks = new Set();
      for (let i = 0, revision = 0; i < 400; i++) {
        if (random.below(30) === 0) history.interrupt(breaks.add(i));
        history.append([i]);
        if (history.revision !== revision) history.follow(follower);
        revision = history.revision;
        follower[history.end - 1] = i;
      }
      const numbers = numbersIn(history);
      expect([...history.axes[0].subarray(0, history.end)]).toEqual(numbers);
      expect([...follower.subarray(0, history.end)]).toEqual(numbers);
      const starts = numbers.flatMap((number, at) =>
        breaks.has(number) || numbers[at - 1] !== number - 1 ? [at] : [],
      );
      expect(history.runs().map(({ from }) => from)).toEqual(starts);
    }),
  );
});

test('a smaller history takes the newest of what a larger one saved', () => {
  const [large, small] = [new History(1, 500), new History(1, 32)];
  for (let i = 0; i < 300; i++) {
    if (i === 280) large.interrupt();
    large.append([i]);
  }
  small.restore(large.save());
  expect(numbersIn(small)).toEqual([...small.axes[0]]);
  expect([small.count, small.numberAt(0), small.unbroken]).toEqual([300, 252, 20]);
});
