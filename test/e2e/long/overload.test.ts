import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import mqtt from 'mqtt';
import { tap } from 'rxjs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket } from 'ws';
import { serve } from '../../../adapters/server/index.js';
import { live } from '../../../pipelines/index.js';
import { mosquitto, parseLines, scratch, scratchFile, until } from '../../support/parts.js';
import { csvPart, served } from '../../support/served.js';
import { ofType, walk } from '../../support/signals.js';

const ROWS = walk(12_000);
const SMALL_HEAP = { NODE_OPTIONS: '--max-old-space-size=256' };
const patiently = (check) => vi.waitUntil(check, { timeout: 40_000, interval: 50 });

function spin(ms) {
  for (const end = performance.now() + ms; performance.now() < end; );
}

/** Ten batches a second, until it is stopped. It gives the samples that it has sent. */
function sendLive(send) {
  const begun = performance.now();
  let sent = 0;
  const timer = setInterval(() => {
    for (; 10 * sent < performance.now() - begun; sent += 10) send(csvPart(ROWS, sent, sent + 10));
  }, 50);
  onTestFinished(() => clearInterval(timer));
  return () => {
    clearInterval(timer);
    return sent;
  };
}

/** While the file exists, each sample takes this model 20 ms, which is twice what any processor could bear. */
function dearModel(switchFile) {
  const code = `import { existsSync } from 'node:fs';
    export default { name: 'dear', create: () => ({
      observe() { for (const end = performance.now() + 20; existsSync(${JSON.stringify(switchFile)}) && performance.now() < end; ); },
      forecast: (out) => out.axes.every((axis) => axis.fill(0)),
    }) };`;
  return scratchFile('dear.mjs', code);
}

test.for([
  { way: 'a WebSocket', flags: [] },
  { way: 'a WebSocket, on threads', flags: ['--workers', '2'] },
  { way: 'MQTT in a session', flags: ['--mqtt-session', 's'] },
])(
  'over $way, overload sheds forecasts and then the dearest model, says so, loses no sample, and ends by itself',
  async ({ way, flags }, context) => {
    const [load, recordings] = [scratchFile('load', ''), scratch()];
    const broker = way.startsWith('MQTT') ? await mosquitto(context) : undefined;
    const output = ['--to', '-', '--emit', 'status', '--record', recordings];
    const source = broker ? [`${broker.url}/a`] : [];
    const run = await served(
      [...source, '--models', `last,${dearModel(load)}`, ...output, ...flags],
      SMALL_HEAP,
    );
    if (broker) await until(() => run.output.stderr.includes('Connected'));
    const sender = broker ? await mqtt.connectAsync(broker.url) : await run.dial('/ingest?stream=a');
    if (broker) onTestFinished(() => sender.end(true));
    const stopSending = sendLive((text) =>
      broker ? sender.publish('a', text, { qos: 1 }) : sender.send(text),
    );
    const health = async () => (await run.get('/healthz')).json();
    const latest = () => parseLines(run.output.stdout).at(-1);

    await patiently(async () => (await health()).overload?.shed.includes('dear'));
    expect(await health()).toMatchObject({ ok: true, overload: { shed: ['forecasts', 'dear'] } });
    expect(await (await run.get('/metrics')).text()).toContain('kinecast_overloaded 1');
    await patiently(() => latest()?.shed?.includes('dear') && latest().lag < 0.5);
    expect(run.output.stderr).toMatch(/these models are paused: dear; run more --workers .*\[overload\]/);

    rmSync(load);
    await patiently(() => run.output.stderr.includes('The overload is over'));
    const { forecasts } = latest().models.dear;
    await patiently(() => !latest().shed && latest().models.dear.forecasts >= forecasts + 10);
    expect(await health()).not.toHaveProperty('overload');
    const sent = stopSending();
    await until(() => latest().state === 'stalled');
    await run.stop();
    expect(latest()).toMatchObject({ samples: sent, missing: 0, late: 0, bad: 0 });
    const [file] = readdirSync(recordings, { recursive: true }).filter((name) => name.endsWith('.csv'));
    expect(readFileSync(join(recordings, file), 'utf8').trim().split('\n').length - 1).toBe(sent);
    expect(run.output.stderr).not.toContain('slow-sender');
  },
);

test("when even samples are too much, the library's live refuses new streams, and takes them again afterwards", async () => {
  const server = await serve({ port: 0 });
  onTestFinished(() => server.close());
  const seen = { codes: [], shed: [], msPerSample: 20 };
  const graph = live({
    sources: [server.batches],
    forecast: { models: ['last'] },
    watch: tap((item) => item.type === 'samples' && spin(seen.msPerSample * item.x.length)),
    onNotice: ({ code }) => seen.codes.push(code),
    onShed: (shed) => (seen.shed = shed),
  }).subscribe();
  onTestFinished(() => graph.unsubscribe());
  const place = `127.0.0.1:${server.address.port}/ingest`;
  const dial = async (stream) => {
    const socket = new WebSocket(`ws://${place}?stream=${stream}`);
    onTestFinished(() => socket.terminate());
    return once(socket, 'open').then(() => socket);
  };
  const post = () => fetch(`http://${place}?stream=new`, { method: 'POST', body: csvPart(ROWS, 0, 10) });
  const socket = await dial('a');
  sendLive((text) => socket.send(text));

  await patiently(() => seen.shed.includes('new streams'));
  expect(seen.shed).toEqual(['forecasts', 'last', 'new streams']);
  const [refused, late] = [await post(), await dial('late')];
  expect([refused.status, (await refused.json()).code]).toEqual([503, 'overload']);
  late.send(csvPart(ROWS, 0, 10));
  expect((await once(late, 'close'))[0]).toBe(1013);
  seen.msPerSample = 0;
  await patiently(() => !seen.shed.includes('new streams'));
  expect([(await post()).status, socket.readyState, seen.codes[0]]).toEqual([
    200,
    WebSocket.OPEN,
    'overload',
  ]);
});

test('under a small heap, input that is very wide or holds no sample is refused, with its cause', async () => {
  const run = await served(['--models', 'last'], { ...SMALL_HEAP, TMPDIR: scratch() });
  const keys = Array.from({ length: 400_000 }, (_, i) => `{"k${i}":1}`);
  expect(await run.post('a', `{"a":[${'{},'.repeat(2_700_000)}{}]}`)).toMatchObject({
    status: 400,
    code: 'too-wide',
  });
  expect(await run.post('b', '0,0,1\n'.repeat(1_300_000))).toMatchObject({ status: 429, code: 'too-fast' });
  for (const [i, junk] of [`{"a":[${keys.join()}]}`, keys.join('\n'), 'a\n'.repeat(4_000_000)].entries()) {
    expect((await run.post(`junk ${i}`, junk)).status).toBeLessThan(500);
    expect(await run.post(`junk ${i}`, csvPart(ROWS, 0, 200))).toEqual({
      status: 200,
      readings: 200,
      bad: 0,
    });
  }
  expect(run.output.stderr.match(/10000 records in a row/g)).toHaveLength(3);
  const zeros = Buffer.concat(Array(150).fill(gzipSync(Buffer.alloc(10_000_000), { level: 1 })));
  const played = await fetch(`http://127.0.0.1:${run.port}/play`, { method: 'POST', body: zeros });
  expect(await played.json()).toMatchObject({
    code: 'no-samples',
    message: expect.stringContaining('--max-preamble'),
  });
  expect((await run.statuses()).map(({ stream }) => stream)).not.toContain('b');
});

test.each([
  ['rows', () => '0,0,1\n'.repeat(400_000), 400_000],
  ['one JSON object', () => `{"samples":[${Array(300_000).fill('{"x":0,"y":0,"z":1}').join()}]}`, 300_000],
])(
  'while a long POST of %s is worked through, other senders and /healthz are answered',
  async (_shape, body, readings) => {
    const run = await served(['--models', 'last', '--hop', '1s', '--input-rate', '100'], SMALL_HEAP);
    const long = run.post('long', body());
    const samplesOf = async (name) => (await run.statuses()).find(({ stream }) => stream === name)?.samples;
    await until(() => samplesOf('long'));
    expect([
      (await run.post('short', csvPart(ROWS, 0, 200))).status,
      (await run.get('/healthz')).status,
    ]).toEqual([200, 200]);
    expect(await samplesOf('long')).toBeLessThan(readings / 2);
    expect(await long).toEqual({ status: 200, readings, bad: 0 });
  },
);

test('one long MQTT message holds no other topic up', async (context) => {
  const { url } = await mosquitto(context);
  const run = await served([
    `${url}/#`,
    '--models',
    'last',
    '--input-rate',
    '100',
    '--to',
    '-',
    '--emit',
    'status',
  ]);
  await until(() => run.output.stderr.includes('Connected'));
  const client = await mqtt.connectAsync(url);
  onTestFinished(() => client.end(true));
  client.publish('long', '0,0,1\n'.repeat(200_000));
  client.publish('short', csvPart(ROWS, 0, 200));
  await until(() => run.output.stdout.includes('"short"'));
  const statuses = ofType(parseLines((await run.stop()).stdout), 'status');
  expect(statuses.findIndex(({ stream }) => stream === 'short')).toBeLessThan(1000);
  expect(statuses.findLast(({ stream }) => stream === 'long').samples).toBe(200_000);
});

test('with 2,000 idle WebSockets, /healthz and /metrics still answer', async () => {
  const run = await served([], SMALL_HEAP);
  for (let i = 0; i < 20; i++) await Promise.all(Array.from({ length: 100 }, () => run.dial('/ingest')));
  const statuses = [];
  for (const path of ['/streams', ...Array(120).fill('/healthz'), '/metrics'])
    statuses.push((await run.get(path)).status);
  expect(statuses).toEqual([429, ...Array(121).fill(200)]);
});
