import { expect, onTestFinished, test, vi } from 'vitest';
import { OverloadWatch } from '../../../adapters/cli/overload-watch.js';

test('overload is found, and reported once, without a turn of the event loop', () => {
  onTestFinished(() => vi.restoreAllMocks());
  let seconds = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => 1000 * seconds);
  vi.spyOn(performance, 'eventLoopUtilization').mockReturnValue({ utilization: 1 });
  const codes = [];
  const watch = new OverloadWatch({ notice: ({ code }) => codes.push(code) });
  const skips = [1, 2, 3, 4].map((time) => {
    seconds = time;
    return watch.shouldSkip(time / 2);
  });
  expect([skips, codes]).toEqual([[false, false, true, true], ['overload']]);
});
