import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { fromFile } from '../../../adapters/transports/file/index.js';
import { fromSimulator } from '../../../adapters/transports/simulator/index.js';
import { scratchFile, until, watch } from '../../support/parts.js';
import { collect, readingsOf, toCsv, walk } from '../../support/signals.js';

test('a file waits while its consumer is not ready', async () => {
  let calls = 0;
  let open;
  const gate = new Promise((resolve) => (open = resolve));
  const seen = watch(() =>
    fromFile(scratchFile('a.csv', toCsv(walk(5000))), { ready: async () => calls++ > 0 && gate }),
  );
  await until(() => calls === 2);
  // A source that did not wait would send a piece in each turn of the event loop.
  for (let turn = 0; turn < 20; turn++) await nextTurn();
  expect(seen.batches).toHaveLength(1);
  open();
  await until(() => seen.batches.at(-1).last);
  expect(readingsOf(seen.batches)).toHaveLength(5000);
});

test('a replay never runs ahead of its speed', async () => {
  const begun = performance.now();
  const batches = await collect(fromFile(scratchFile('a.csv', toCsv(walk(400))), { speed: 10 }));
  expect(performance.now() - begun).toBeGreaterThan(390);
  expect(readingsOf(batches)).toHaveLength(400);
});

test('the simulator repeats for a seed, and changes its activity', async () => {
  const simulate = async (seed) =>
    readingsOf(await collect(fromSimulator({ seed, seconds: 180, speed: Infinity })));
  const rows = await simulate(1);
  expect(await simulate(1)).toEqual(rows);
  expect((await simulate(2))[5000]).not.toEqual(rows[5000]);
  const swings = Array.from({ length: 90 }, (_, i) => {
    const ups = rows.slice(200 * i, 200 * i + 200).map((row) => row[3]);
    return Math.max(...ups) - Math.min(...ups);
  });
  expect(Math.max(...swings)).toBeGreaterThan(2 * Math.min(...swings));
});
