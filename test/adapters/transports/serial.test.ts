import { renameSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { expect, test } from 'vitest';
import { fromSerial } from '../../../adapters/transports/serial/index.js';
import { testClock } from '../../support/clock.js';
import { serialCable, until, watch } from '../../support/parts.js';
import { readingsOf } from '../../support/signals.js';

function open(path) {
  const clock = testClock();
  return Object.assign(
    watch((onNotice) => fromSerial({ path, onNotice, scheduler: clock.scheduler })),
    { clock },
  );
}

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
  seen.clock.advance(0.1);
  await writeFile(cable.board, '6,5,4,1\n');
  await until(() => readingsOf(seen.batches).length === 2);
  expect(readingsOf(seen.batches)).toEqual([
    [0, 1, 2, 3],
    [1, 4, 5, 6],
  ]);
  expect(seen.batches[0]).toMatchObject({ stream: cable.host, isInOrder: true });
});

test('a port that is replaced while the old one stays open and silent is found again', async (context) => {
  const [old, fresh] = [await serialCable(context), await serialCable(context)];
  const seen = open(old.host);
  await seen.connected();
  seen.clock.advance(4);
  await writeFile(old.board, 't,x,y,z\n0,1,2,3\n1,0.5,0.');
  await until(() => readingsOf(seen.batches).length === 1);
  renameSync(fresh.host, old.host);
  seen.clock.advance(5);
  expect(seen.notices).toEqual(['connected']);
  seen.clock.advance(1);
  await seen.connected(2);
  seen.clock.advance(0.1);
  await writeFile(fresh.board, '1,4,5,6\n');
  await until(() => readingsOf(seen.batches).length === 2);
  expect(readingsOf(seen.batches).at(-1)).toEqual([1, 4, 5, 6]);
  expect(seen.notices).toEqual(['connected', 'disconnected', 'connected']);
});

test('a board that resets on opening, prints a banner and calibrates for 14 s is given the time', async (context) => {
  const { host, board } = await serialCable(context);
  let received = '';
  const clock = testClock();
  const onBytes = (bytes) => (received += bytes.toString());
  const seen = watch((onNotice) => fromSerial({ path: host, onNotice, onBytes, scheduler: clock.scheduler }));
  for (let resets = 1; resets <= 3; resets++) {
    await seen.connected(resets);
    clock.advance(0.1);
    await writeFile(board, 'Calibrating\n');
    await until(() => received.split('Calibrating').length > resets);
    clock.advance(14);
  }
  await writeFile(board, 't,x,y,z\n0,1,2,3\n');
  await until(() => readingsOf(seen.batches).length === 1);
  expect(seen.notices.filter((code) => code === 'disconnected')).toHaveLength(2);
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
