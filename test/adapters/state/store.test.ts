import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { from } from 'rxjs';
import { expect, test } from 'vitest';
import { fileNameOf } from '../../../adapters/transports/file/names.js';
import { openStateStore } from '../../../adapters/state/index.js';
import { forecast, normalize } from '../../../pipelines/index.js';
import { scratch, until } from '../../support/parts.js';
import { collect, kinds, stamped, walk } from '../../support/signals.js';

const READINGS = stamped(walk(300));
const run = (memory, readings, models = ['last']) =>
  collect(from(readings).pipe(normalize({ memory }), forecast({ memory, models })));

test('a stream that ends while the disk fails is saved once it has mended', async () => {
  const folder = scratch();
  const notices = [];
  const store = await openStateStore(folder, { onNotice: ({ code }) => notices.push(code) });
  const obstacle = join(folder, `${fileNameOf('default')}.state.saving`);
  mkdirSync(obstacle);
  await run(store, READINGS.slice(0, 200));
  await until(() => notices.includes('cannot-save'));
  rmSync(obstacle, { recursive: true });
  await store.close();
  const reopened = await openStateStore(folder);
  expect((await run(reopened, READINGS.slice(200))).at(-1).samples).toBe(300);
  await reopened.close();
});

test('a model that throws while saving costs no other its state', async () => {
  const save = () => {
    throw new Error('no');
  };
  const models = ['last', { name: 'mine', create: () => ({ observe() {}, forecast: () => false, save }) }];
  const store = await openStateStore(scratch());
  expect(kinds(await run(store, READINGS.slice(0, 200), models))).toContain('model-failed');
  expect((await run(store, READINGS.slice(200), models)).at(-1).samples).toBe(300);
  await store.close();
});

test('a UDP sender is saved only if it will have the same port, and so the same name, next time', async () => {
  const [folder, notices] = [scratch(), []];
  const store = await openStateStore(folder, { onNotice: ({ code }) => notices.push(code) });
  const names = ['udp-10.0.0.7-32767', 'udp-10.0.0.7-32768'];
  for (const stream of names)
    await run(
      store,
      READINGS.map((reading) => ({ ...reading, stream })),
    );
  await store.close();
  expect([readdirSync(folder), notices]).toEqual([[`${fileNameOf(names[0])}.state`], ['not-saved']]);
});
