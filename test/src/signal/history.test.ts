import fc from 'fast-check';
import { expect, test } from 'vitest';
import { History } from '../../../src/signal/history.js';

test('it holds exactly the last samples, before and after saving', () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 400 }), fc.nat(1500), (capacity, count) => {
      const history = new History(1, capacity);
      for (let i = 0; i < count; i++) history.append([-i - 1]);
      const copy = new History(1, capacity);
      copy.restore(history.save());
      const expected = Array.from({ length: count }, (_, i) => i + 1).slice(-capacity);
      for (const { axes, magnitude, oldest, offset, end } of [history, copy]) {
        expect([...magnitude.subarray(oldest - offset, end)]).toEqual(expected);
        expect([...axes[0].subarray(oldest - offset, end)]).toEqual(expected.map((value) => -value));
      }
    }),
  );
});

test('runs are cut at breaks and at the oldest sample', () => {
  const history = new History(1, 10);
  for (const length of [4, 5, 0, 6]) {
    history.interrupt();
    for (let i = 0; i < length; i++) history.append([0]);
  }
  expect(history.runs()).toEqual([
    { from: 5, to: 9 },
    { from: 9, to: 15 },
  ]);
  expect(history.unbroken).toBe(6);
});
