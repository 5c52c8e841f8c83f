import { expect, test } from 'vitest';
import { engine } from '../../support/engine.js';
import { simulatedGait } from '../../support/gaits.js';
import { kinds, ofType } from '../../support/signals.js';

const { rows: STEADY } = simulatedGait({ seconds: 100 });
const OPTIONS = { models: ['knn-dtw'], emit: ['event', 'status'] };
/** A pause at 40 s, and a hard tumble at 70 s. */
const BROKEN = STEADY.map((row, i) => {
  if (i >= 4000 && i < 4150) return [0, 0, 1];
  return i >= 7000 && i < 7100 ? [2 * Math.sin(i / 5), 1, 0] : row;
});

test.each(['200ms', '1s', '3s'])(
  'at a horizon of %s each incident gives one surprise, and is settled with its size',
  (horizon) => {
    const events = ofType(
      engine({ ...OPTIONS, horizon })
        .feed(BROKEN, 0, 9000)
        .end(),
      'event',
    );
    expect(kinds(events)).toEqual(['surprise', 'settled', 'surprise', 'settled']);
    const [pause, pauseEnd, tumble, tumbleEnd] = events;
    expect([Math.floor(pause.t), Math.floor(tumble.t)]).toEqual([40, 70]);
    expect([pauseEnd.peak < 0.5, tumbleEnd.peak > 1.2]).toEqual([true, true]);
    expect(tumbleEnd.t - tumble.t - tumbleEnd.seconds).toBeCloseTo(
      2.01 - Math.min(0.7, horizon === '200ms' ? 0.2 : 1),
      1,
    );
  },
);

test('an incident is settled by a gap, and by the end of its stream', () => {
  const cut = () => engine(OPTIONS).feed(BROKEN, 0, 4100);
  expect(kinds(cut().end())).toEqual(['surprise', 'settled']);
  expect(kinds(cut().feed(BROKEN, 5000, 5010).messages)).toEqual(['surprise', 'settled', 'gap']);
});

test('the recent error shows an incident and forgets it, where the lifetime error barely moves', () => {
  const statuses = ofType(engine(OPTIONS).feed(BROKEN).end(), 'status');
  const [before, during, after] = [69, 73, 99].map((t) => statuses[t].models['knn-dtw']);
  expect(during.recentError / before.recentError).toBeGreaterThan(2 * (during.error / before.error) - 1);
  expect(after.recentError).toBeLessThan(during.recentError / 2);
  expect(during.recentCoverage).toBeLessThan(before.recentCoverage);
});
