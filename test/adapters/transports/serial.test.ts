import { writeFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { fromSerial } from '../../../adapters/transports/serial/index.js';
import { serialCable, until, watch } from '../../support/parts.js';
import { readingsOf } from '../../support/signals.js';

const open = (path) => watch((onNotice) => fromSerial({ path, onNotice }));

test('a port that vanishes mid-line is opened again, and the half line is dropped', async (context) => {
  const cable = await serialCable(context);
  const seen = open(cable.host);
  await seen.connected();
  await writeFile(cable.board, '\nz,y,x,t\n3,2,1,0\n3,2,1,9');
  await until(() => seen.batches.length > 0);
  await cable.unplug();
  await until(() => seen.notices.includes('disconnected'));
  await serialCable(context, cable.folder);
  await seen.connected(2);
  await sleep(100);
  await writeFile(cable.board, '6,5,4,1\n');
  await until(() => readingsOf(seen.batches).length === 2);
  expect(readingsOf(seen.batches)).toEqual([
    [0, 1, 2, 3],
    [1, 4, 5, 6],
  ]);
  expect(seen.batches[0].stream).toBe(cable.host);
});

test('a port that another reader holds is refused, and is free again after unsubscribing', async (context) => {
  const { host } = await serialCable(context);
  const first = open(host);
  await first.connected();
  const second = open(host);
  expect((await until(() => second.error)).message).toContain('another program has it');
  first.stop();
  await until(async () => {
    const next = open(host);
    await until(() => next.error ?? next.notices.length);
    return next.notices.includes('connected');
  });
});

test('a missing port is an error that names the cure', async () => {
  const seen = open('/dev/no-such-port');
  expect((await until(() => seen.error)).message).toContain('kinecast ports');
});
