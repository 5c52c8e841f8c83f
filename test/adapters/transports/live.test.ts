import { throwError } from 'rxjs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { reconnecting } from '../../../adapters/transports/live.js';

test('tries come after 0.2 s, and then twice as late each time, up to 5 s', () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const tries = [];
  const connect = () => {
    tries.push(Date.now());
    return throwError(() => new Error('refused'));
  };
  const subscription = reconnecting('peer', connect, {}).subscribe();
  vi.advanceTimersByTime(20_000);
  subscription.unsubscribe();
  [200, 400, 800, 1600, 3200, 5000, 5000].forEach((wait, i) => {
    // Up to a quarter is taken off at random, so that many clients do not all return at once.
    expect(tries[i + 1] - tries[i]).toBeGreaterThanOrEqual(0.75 * wait - 1);
    expect(tries[i + 1] - tries[i]).toBeLessThanOrEqual(wait);
  });
});
