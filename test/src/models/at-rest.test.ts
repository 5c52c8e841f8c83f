import { expect, test } from 'vitest';
import { engine } from '../../support/engine.js';
import { standing, swing, vibration } from '../../support/movements.js';
import { ofType } from '../../support/signals.js';

const MODELS = ['knn-dtw', 'knn-linear', 'knn-euclid', 'knn-dtw-window', 'cluster', 'chmm', 'ensemble'];

function forecastsOn(rows, options = {}) {
  const forecasts = ofType(
    engine({ models: MODELS, hop: '500ms', ...options })
      .feed(rows)
      .end(),
    'forecast',
  );
  return (model, from, to) => {
    const chosen = forecasts.filter((each) => each.model === model && each.t > from && each.t < to);
    const misses = chosen.flatMap(({ t, x }) =>
      x.map((value, step) => Math.abs(value - rows[Math.round(100 * t) + 1 + step][0])),
    );
    return { count: chosen.length, miss: misses.reduce((sum, miss) => sum + miss, 0) / misses.length };
  };
}

const returning = forecastsOn([...swing(20), ...standing(150), ...swing(5)], { history: '60s' });
const humming = forecastsOn(vibration(25, 3, 0.05));

test.each(MODELS)(
  '%s forecasts all through a rest longer than its history, and knows the movement after it',
  (model) => {
    expect(returning(model, 30, 160)).toEqual({ count: 260, miss: expect.closeTo(0.009, 2) });
    // A flat line would miss by 0.38.
    expect(returning(model, 171, 173).miss).toBeLessThan(model === 'chmm' ? 0.25 : 0.1);
  },
);

test.each(MODELS)('%s stays awake for a faint vibration', (model) => {
  // A flat line would miss by 0.033.
  expect(humming(model, 15, 24).miss).toBeLessThan(0.016);
});
