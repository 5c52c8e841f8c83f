import { types } from 'node:util';
import { expect, test } from 'vitest';
import { serialize } from '../../../../adapters/formats/message-text.js';
import { ForecastPacker, unpackForecast } from '../../../../adapters/hosts/threads/packed-forecast.js';
import { ofType, runPipeline, stamped, walk } from '../../../support/signals.js';

test('a forecast from another thread is plain data, with every field in its place', async () => {
  const forecasts = ofType(await runPipeline(stamped(walk(900)), { hop: '1s' }), 'forecast');
  expect(new Set(forecasts.map(({ model }) => model)).size).toBe(4);
  const packer = new ForecastPacker();
  const post = structuredClone({ packed: forecasts.map((each) => packer.pack(each)), curves: packer.take() });
  for (const [i, forecast] of forecasts.entries()) {
    const received = unpackForecast(post.packed[i], post.curves);
    expect(types.isProxy(received)).toBe(false);
    expect(received).toStrictEqual(forecast);
    expect([serialize(received), JSON.stringify(received)]).toEqual(Array(2).fill(JSON.stringify(forecast)));
  }
});
