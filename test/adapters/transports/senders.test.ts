import { once } from 'node:events';
import { writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { fromPhyphox } from '../../../adapters/transports/phyphox/index.js';
import { fromWebSocket } from '../../../adapters/transports/websocket/index.js';
import { kinecast, scratchFile, serialCable, until, watch } from '../../support/parts.js';
import { phyphoxPhone } from '../../support/phyphox.js';
import { readingsOf, walk } from '../../support/signals.js';

test('a rosbridge is asked for the topic, and a reading marked invalid is ignored', async () => {
  const bridge = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  onTestFinished(() => bridge.close());
  await once(bridge, 'listening');
  const seen = watch(() => fromWebSocket(`ws://127.0.0.1:${bridge.address().port}`, { rosTopic: '/imu' }));
  const [socket] = await once(bridge, 'connection');
  expect(JSON.parse((await once(socket, 'message'))[0])).toEqual({
    op: 'subscribe',
    topic: '/imu',
    type: 'sensor_msgs/Imu',
  });
  for (const x of [-1, 2]) {
    socket.send(
      JSON.stringify({
        op: 'publish',
        msg: { linear_acceleration: { x, y: 0, z: 9.8 }, linear_acceleration_covariance: [x] },
      }),
    );
  }
  await until(() => seen.batches.length > 0);
  expect(readingsOf(seen.batches)).toEqual([[Number.NaN, 2, 0, 9.8]]);
});

test('phyphox is polled from the present on, and each sample comes once', async () => {
  let newest = 100;
  const phone = createServer((request, response) => {
    const after = new URL(request.url, 'http://phone').searchParams.get('acc_time');
    // Android rounds the threshold, and so may repeat the last sample.
    const times = after === '' ? [newest] : [Number(after), ++newest, ++newest];
    const buffer = Object.fromEntries(
      ['acc_time', 'accX', 'accY', 'accZ'].map((name) => [
        name,
        { size: 0, updateMode: 'partial', buffer: times },
      ]),
    );
    response.end(JSON.stringify({ buffer, status: { session: 'a', measuring: true } }));
  }).listen(0, '127.0.0.1');
  onTestFinished(() => phone.close());
  await once(phone, 'listening');
  const seen = watch(() => fromPhyphox(`phyphox://127.0.0.1:${phone.address().port}`));
  await until(() => seen.batches.length >= 3);
  expect(
    readingsOf(seen.batches)
      .slice(0, 5)
      .map(([t]) => t),
  ).toEqual([100, 101, 102, 103, 104]);
  expect(seen.batches[0].hints).toMatchObject({ format: 'phyphox', unit: 'm/s2' });
});

test('phyphox is waited for quietly before Play, and followed when its data is cleared or its session is new', async () => {
  const phone = await phyphoxPhone();
  const seen = watch(() => fromPhyphox(`phyphox://127.0.0.1:${phone.port}`));
  await until(() => phone.polls > 3);
  expect(seen.batches).toEqual([]);
  const runs = [
    [5, 6, 7],
    [0, 1],
    [2, 3, 4],
  ];
  for (const [i, times] of runs.entries()) {
    Object.assign(phone, { rows: times.map((t) => [t, 0, 0, 9.8]), session: i < 2 ? 'a' : 'b' });
    await until(() => readingsOf(seen.batches).at(-1)?.[0] === times.at(-1));
  }
  expect(readingsOf(seen.batches).map(([t]) => t)).toEqual(runs.flat());
});

test('inspect says what a file holds and what to change', async () => {
  const lines = walk(6000)
    .filter((_, i) => i % 20 === 0)
    .map((row, i) => `${200 * i + (i > 150 ? 5000 : 0)},${row.map((value) => 16_384 * value).join()}\n`);
  const { code, stdout } = await kinecast([
    'inspect',
    scratchFile('a.csv', `millis,ax,ay,az\n${lines.join('')}`),
  ]).done;
  expect(code).toBe(0);
  for (const words of [
    'millis,ax,ay,az',
    'counts:16384 (gravity measures',
    '5 Hz',
    '1, 5.2 s in all',
    'mostly along +z',
    'too low to follow',
  ]) {
    expect(stdout).toContain(words);
  }
});

test('inspect shows bytes that do not decode, and names the baud rate', async (context) => {
  const { board, host } = await serialCable(context);
  const run = kinecast(['inspect', `serial:${host}?baud=57600`, '--for', '2s']);
  await until(() => run.output.stderr.includes('Connected'));
  await writeFile(board, Buffer.from([0xf8, 0x80, 0xfe, 0x18]));
  const { code, stderr } = await run.done;
  expect(code).toBe(1);
  expect(stderr).toMatch(/4 bytes arrived.*f8 80 fe 18.*57600 baud/);
});

test('a serial stream takes the name that it is given', async (context) => {
  const { board, host } = await serialCable(context);
  const run = kinecast(['run', `serial:${host}?stream=pump`, '--emit', 'status', '--unit', 'g']);
  await until(() => run.output.stderr.includes('Connected'));
  await writeFile(board, Array.from({ length: 200 }, (_, i) => `${i / 100},0,0,1\n`).join(''));
  await until(() => run.output.stdout.includes('"stream":"pump"'));
  run.child.kill();
  expect((await run.done).code).toBe(0);
});
