import { once } from 'node:events';
import { request } from 'node:http';
import mqtt from 'mqtt';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { serve } from '../../../adapters/server/index.js';
import { startBroker } from '../../../adapters/integrations/mqtt/index.js';
import { kinecast } from '../../support/parts.js';

async function start(options = {}) {
  const server = await serve({ port: 0, ...options });
  onTestFinished(() => server.close());
  const { port } = server.address;
  return {
    port,
    async status(path, headers = {}) {
      const [response] = await once(
        request({ host: '127.0.0.1', port, path, headers, agent: false }).end(),
        'response',
      );
      return response.resume().statusCode;
    },
    upgrade: (path, headers = {}) =>
      once(new WebSocket(`ws://127.0.0.1:${port}${path}`, { headers }), 'open').then(
        () => 101,
        ({ message }) => Number(message.slice(-3)),
      ),
  };
}

test("another site's page can neither read nor send, unless it is allowed", async () => {
  const { port, status, upgrade } = await start({ allowOrigin: ['https://mine.example'] });
  const origins = [
    `http://127.0.0.1:${port}`,
    'https://mine.example',
    'https://other.example',
    'http://127.0.0.1:1',
    'null',
  ];
  for (const [path, good, ask] of [
    ['/streams', 200, status],
    ['/feed', 101, upgrade],
    ['/ingest', 101, upgrade],
  ]) {
    expect(await Promise.all(origins.map((origin) => ask(path, { origin })))).toEqual([
      good,
      good,
      403,
      403,
      403,
    ]);
  }
});

test('a foreign name that points here is refused', async () => {
  const { status, upgrade } = await start();
  const rebound = { host: 'other.example', origin: 'http://other.example' };
  expect([
    await status('/streams', rebound),
    await upgrade('/feed', rebound),
    await status('/streams', { host: 'localhost' }),
  ]).toEqual([403, 403, 200]);
});

test('a token is taken in the address or a header, and guards all but the pages and /healthz', async () => {
  const { status, upgrade } = await start({ token: 'sesame' });
  const basic = `Basic ${Buffer.from('me:sesame').toString('base64')}`;
  for (const authorization of ['Bearer sesame', basic])
    expect(await status('/streams', { authorization })).toBe(200);
  expect(
    await Promise.all(
      ['/streams?token=sesame', '/streams?token=sesam', '/attach', '/ingest', '/healthz'].map((path) =>
        status(path),
      ),
    ),
  ).toEqual([200, 401, 401, 401, 200]);
  expect([await upgrade('/feed'), await upgrade('/ingest'), await upgrade('/feed?token=sesame')]).toEqual([
    401, 401, 101,
  ]);
});

test("the token is the embedded broker's password", async () => {
  const broker = await startBroker({ port: 0, token: 'sesame' });
  onTestFinished(() => broker.close());
  const login = (password) =>
    mqtt.connectAsync(`mqtt://127.0.0.1:${broker.address.port}`, {
      username: 'me',
      password,
      reconnectPeriod: 0,
    });
  await (await login('sesame')).endAsync();
  await expect(login('other')).rejects.toThrow('Not authorized');
});

test.each(['--listen', '--broker'])('%s beyond loopback is refused without a token', async (flag) => {
  expect(await kinecast(['run', 'sim:walk', flag, '0.0.0.0:0']).done).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--no-token'),
  });
});
