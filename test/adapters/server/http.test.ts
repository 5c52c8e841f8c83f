import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { limitsIn } from '../../../src/engine/limits.js';
import { fromHttp, serve } from '../../../adapters/server/index.js';
import { fromWebSocket } from '../../../adapters/transports/websocket/index.js';
import { freePort, isOpen, until, watch } from '../../support/parts.js';
import { readingsOf } from '../../support/signals.js';

async function start() {
  const server = await serve({ port: 0 });
  onTestFinished(() => server.close());
  const place = `127.0.0.1:${server.address.port}`;
  return {
    server,
    seen: watch(() => server.batches),
    post: (path, body) => fetch(`http://${place}${path}`, { method: 'POST', body }),
    async dial(path) {
      const socket = new WebSocket(`ws://${place}${path}`);
      const heard = [];
      socket.on('message', (data) => heard.push(JSON.parse(data)));
      await once(socket, 'open');
      return { socket, heard };
    },
  };
}

test('a POST is read, and one that cannot be read is answered with the reason', async () => {
  const { seen, post } = await start();
  const good = await post('/ingest?stream=a', '[{"t":1,"x":0,"y":0,"z":1},null]');
  expect(await good.json()).toEqual({ readings: 1, bad: 1 });
  expect(seen.batches).toMatchObject([{ stream: 'a', values: [1, 0, 0, 1] }]);
  expect(seen.batches[0].isInOrder).toBeUndefined();
  const bad = await post('/ingest?stream=a', '{"x":1}');
  expect([bad.status, (await bad.json()).code]).toEqual([400, 'bad-record']);
  expect((await post('/ingest', ' '.repeat(limitsIn({}).maxMessage + 1))).status).toBe(413);
  expect((await post(`/ingest?stream=${'n'.repeat(300)}`, '0,0,1')).status).toBe(400);
  expect((await post('/elsewhere', '')).status).toBe(404);
});

test('unnamed sockets are streams of their own, which end with them', async () => {
  const { seen, dial } = await start();
  for (const path of ['/ingest?stream=phone', '/ingest', '/ingest']) {
    const { socket } = await dial(path);
    socket.send('0,0,1');
    socket.close();
    await once(socket, 'close');
  }
  await until(() => seen.batches.length === 5);
  expect(seen.batches[0].isInOrder).toBe(true);
  expect(seen.batches.filter(({ last }) => last).map(({ stream }) => stream)).toEqual([
    expect.stringMatching(/^websocket-\w{8}$/),
    expect.stringMatching(/^websocket-\w{8}$/),
  ]);
});

test('an oversized WebSocket message closes that socket with 1009', async () => {
  const { socket } = await (await start()).dial('/ingest');
  socket.on('error', () => {}).send(Buffer.alloc(limitsIn({}).maxMessage + 1));
  expect((await once(socket, 'close'))[0]).toBe(1009);
});

test('the feed filters by stream, model and type', async () => {
  const { server, dial } = await start();
  const [all, some] = [await dial('/feed'), await dial('/feed?stream=a&models=m&emit=forecast,samples')];
  const messages = [
    { type: 'samples', stream: 'a' },
    { type: 'forecast', stream: 'b', model: 'm' },
    { type: 'forecast', stream: 'a', model: 'other' },
    { type: 'status', stream: 'a' },
    { type: 'forecast', stream: 'a', model: 'm' },
  ];
  for (const message of messages) server.write(message);
  await until(() => all.heard.length === 4 && some.heard.length === 2);
  expect(all.heard).toEqual(messages.slice(1));
  expect(some.heard).toEqual([messages[0], messages[4]]);
  await expect(dial('/feed?emit=everything')).rejects.toThrow('400');
});

test('a viewer that does not read loses old messages and keeps the newest', async () => {
  const { server, dial } = await start();
  const { heard } = await dial('/feed');
  const padding = 'p'.repeat(10_000);
  for (let t = 0; t < 5000; t++) server.write({ type: 'status', stream: 'a', t, padding });
  await until(() => heard.at(-1)?.code === 'feed-dropped');
  expect(heard.at(-2).t).toBe(4999);
  expect(heard.length).toBeLessThan(3000);
});

test('fromHttp holds its port only while subscribed, and says when the port is in use', async () => {
  const port = await freePort();
  const first = watch(() => fromHttp({ port }));
  await until(() => isOpen(port));
  const second = watch(() => fromHttp({ port }));
  expect((await until(() => second.error)).code).toBe('port-in-use');
  first.stop();
  await until(async () => !(await isOpen(port)));
});

test('the client dials again when the phone hangs up, and hangs up when unsubscribed', async () => {
  const port = await freePort();
  const seen = watch((onNotice) => fromWebSocket(`ws://127.0.0.1:${port}/imu?key=secret`, { onNotice }));
  await until(() => seen.notices.length > 0);
  const phone = new WebSocketServer({ host: '127.0.0.1', port });
  onTestFinished(() => phone.close());
  const [first] = await once(phone, 'connection');
  first.send('1,0,1', () => first.close());
  const [second] = await once(phone, 'connection');
  second.send('2,0,1');
  await until(() => seen.batches.length === 2);
  expect(readingsOf(seen.batches).map(([, x]) => x)).toEqual([1, 2]);
  expect(seen.batches[0].stream).toBe(`127.0.0.1:${port}/imu`);
  seen.stop();
  await once(second, 'close');
});
