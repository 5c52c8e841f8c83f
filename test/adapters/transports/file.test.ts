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

test('the devices of one recording are replayed side by side, whatever their rates', async () => {
  const rowOf = (id, i, row) => `${id},${i / 100},${row.join()}\n`;
  const rows = walk(800).map((row, i) => rowOf('fast', i, row) + (i % 2 ? '' : rowOf('slow', i, row)));
  const batches = await collect(
    fromFile(scratchFile('a.csv', `device,t,x,y,z\n${rows.join('')}`), { speed: 50 }),
  );
  const reached = { fast: 0, slow: 0 };
  const leads = batches
    .filter(({ values }) => values.length > 0)
    .map(({ stream, values }) => {
      reached[stream] = values.at(-4);
      return Math.abs(reached.fast - reached.slow);
    });
  expect(reached).toEqual({ fast: 7.99, slow: 7.98 });
  expect(Math.max(...leads)).toBeLessThan(2.5);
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
