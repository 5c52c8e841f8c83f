import { once } from 'node:events';
import { connect } from 'node:net';
import mqtt from 'mqtt';
import { expect, onTestFinished, test } from 'vitest';
import { freePort, parseLines, until } from '../../support/parts.js';
import { csvPart, served } from '../../support/served.js';
import { ofType, walk } from '../../support/signals.js';

const ROWS = walk(2000);
const CHEAP = ['--models', 'last', '--to', '-', '--emit', 'status,event'];
const SMALL_HEAP = { NODE_OPTIONS: '--max-old-space-size=256' };
const finalStatus = async (run, stream) =>
  ofType(parseLines((await run.stop()).stdout), 'status').findLast((status) => status.stream === stream);

test('under a small heap, a huge body, deep brackets and an endless line are refused while a good stream goes on', async () => {
  const run = await served(['-', ...CHEAP], SMALL_HEAP);
  const brackets = '['.repeat(100_000);
  const troubles = [
    async () => expect(await run.post('b', Buffer.alloc(2 ** 26, '1'))).toMatchObject({ status: 413 }),
    async () => expect(await run.post('c', brackets)).toMatchObject({ status: 400, code: 'too-deep' }),
    async () => {
      const socket = await run.dial('/ingest?stream=d');
      socket.send(brackets);
      const [code, reason] = await once(socket, 'close');
      expect([code, `${reason}`]).toEqual([1008, expect.stringContaining('too-deep')]);
    },
    async () => {
      run.child.stdin.write(csvPart(ROWS, 0, 10));
      const mebibyte = Buffer.alloc(2 ** 20, '1');
      for (let i = 0; i < 400; i++)
        if (!run.child.stdin.write(mebibyte)) await once(run.child.stdin, 'drain');
      await until(() => run.output.stderr.includes('record-too-long'));
    },
  ];
  for (const [i, trouble] of troubles.entries()) {
    const [answer] = await Promise.all([run.post('good', csvPart(ROWS, 500 * i, 500 * (i + 1))), trouble()]);
    expect(answer).toEqual({ status: 200, readings: 500, bad: 0 });
  }
  expect(await finalStatus(run, 'good')).toMatchObject({ samples: 2000, bad: 0, late: 0, missing: 0 });
});

test('readings past the rate are refused and counted', async () => {
  const run = await served([...CHEAP, '--max-rate', '100']);
  expect((await run.post('a', csvPart(ROWS, 0, 900))).status).toBe(200);
  expect(await run.post('a', csvPart(ROWS, 900, 2000))).toMatchObject({ status: 429, code: 'too-fast' });
  const { samples, bad } = await finalStatus(run, 'a');
  expect(samples + bad).toBe(2000);
  expect(bad).toBeGreaterThan(0);
});

test('a stream past the limit is refused until an idle one is retired', async () => {
  const run = await served([...CHEAP, '--max-streams', '1', '--idle', '1s', '--max-name', '8']);
  const body = csvPart(ROWS, 0, 200);
  await run.post('a', body);
  expect(await run.post('b', body)).toMatchObject({ status: 429, code: 'too-many-streams' });
  expect(await run.post('123456789', body)).toMatchObject({ status: 400, code: 'name-too-long' });
  await until(() => run.output.stdout.includes('"ended"'));
  expect((await run.post('b', body)).status).toBe(200);
});

test('a connection past the limit is refused', async () => {
  const run = await served(['--max-connections', '2']);
  await Promise.all([run.dial('/feed'), run.dial('/feed')]);
  await expect(run.dial('/feed')).rejects.toThrow('429');
});

test('a wild stamp costs one reading, and the stream goes on', async () => {
  const run = await served(CHEAP);
  await run.post('a', csvPart(ROWS, 0, 500));
  await run.post('a', 't,x,y,z\n1e15,0,0,1\n');
  await run.post('a', csvPart(ROWS, 500, 1000));
  const { samples, bad, late } = await finalStatus(run, 'a');
  expect([samples, bad + late]).toEqual([1000, 1]);
});

test('the embedded broker cuts off a message that is too large, and serves the others', async () => {
  const port = await freePort();
  const url = `mqtt://127.0.0.1:${port}`;
  const run = await served([`${url}/imu/#`, '--broker', `${port}`, '--max-message', '100000', ...CHEAP]);
  await until(() => run.output.stderr.includes('Connected'));
  const [good, greedy] = await Promise.all([0, 1].map(() => mqtt.connectAsync(url, { reconnectPeriod: 0 })));
  onTestFinished(() => good.end(true));
  greedy.on('error', () => {}).publish('imu/b', Buffer.alloc(200_000, '1'));
  await until(() => !greedy.connected && run.output.stderr.includes('--max-message'));
  await good.publishAsync('imu/a', csvPart(ROWS, 0, 500), { qos: 1 });
  await until(() => run.output.stdout.includes('"samples":500'));
  expect((await run.statuses()).map(({ stream }) => stream)).toEqual(['imu/a']);
});

test('the embedded broker refuses a connection past the limit', async () => {
  const port = await freePort();
  const run = await served(['--broker', `${port}`, '--max-connections', '1']);
  const first = await mqtt.connectAsync(`mqtt://127.0.0.1:${port}`, { reconnectPeriod: 0 });
  onTestFinished(() => first.end(true));
  await once(connect(port, '127.0.0.1').resume(), 'close');
  await until(() => run.output.stderr.includes('too-many-connections'));
  expect(first.connected).toBe(true);
});
