import { from } from 'rxjs';
import { expect, test } from 'vitest';
import { normalize } from '../../../pipelines/index.js';
import { resolveForecastOptions } from '../../../src/engine/forecast-options.js';
import { StreamForecaster } from '../../../src/engine/stream-forecaster.js';
import { collect, stamped, walk } from '../../support/signals.js';

test('a stream that is saved and restored again and again gives the messages of an unbroken run', async () => {
  const readings = stamped(walk(4200)).filter(({ t }) => t < 33 || t > 36);
  const items = await collect(from(readings).pipe(normalize()));
  const settings = resolveForecastOptions({ history: '20s' });
  const messagesWith = (isRestoredAt) => {
    const messages = [];
    const create = () =>
      new StreamForecaster({ stream: 'default', rate: 100, range: 6 }, settings, {
        message: (m) => messages.push(m),
      });
    let forecaster = create();
    items.forEach((item, i) => {
      forecaster.push(item);
      if (!isRestoredAt(i)) return;
      const saved = structuredClone(forecaster.save());
      forecaster = create();
      forecaster.restore(saved);
    });
    return messages.map((message) => JSON.stringify(message));
  };
  const unbroken = messagesWith(() => false);
  expect(unbroken.length).toBeGreaterThan(350);
  expect(messagesWith((i) => i % 173 === 0 || items[i].kind === 'gap')).toEqual(unbroken);
});
