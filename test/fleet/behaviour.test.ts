import { readFileSync } from 'node:fs';
import { jetstream, jetstreamManager } from '@nats-io/jetstream';
import { Objm } from '@nats-io/obj';
import mqtt from 'mqtt';
import { expect, onTestFinished, test } from 'vitest';
import {
  forecastsByStream,
  keptOutput,
  natsClient,
  natsServer,
  withPartitions,
  worker,
} from '../support/fleet.js';
import { certificate, freePort, kinecast, parseLines, scratchFile, until } from '../support/parts.js';
import { csvPart } from '../support/served.js';
import { kinds, ofType, toCsv, walk } from '../support/signals.js';

const FLAGS = ['--models', 'knn-dtw', '--history', '5s'];
const ROWS = walk(2000);

/** A server with one partition, and ways to start workers, to send, and to wait for output. */
async function smallFleet(context, flags = []) {
  const server = await natsServer(context, withPartitions(1));
  const connection = await natsClient(server.url);
  return {
    ...server,
    connection,
    async start(more = []) {
      const run = worker(server.url, [...FLAGS, ...flags, ...more]);
      await until(() => run.share() >= 0 || run.child.exitCode !== null);
      return run;
    },
    send: (subject, text) => jetstream(connection).publish(subject, text),
    outputWith: (isWanted) =>
      until(async () => {
        const messages = await keptOutput(connection);
        return messages.some(isWanted) && messages;
      }),
    snapshots: () => new Objm(connection).create('kinecast-snapshots'),
  };
}

const forecastAt =
  (time) =>
  ({ type, t }) =>
    type === 'forecast' && t === time;

async function alone(name, text) {
  return parseLines((await kinecast(['run', scratchFile(name, text), ...FLAGS]).done).stdout);
}

test('a worker that leaves hands over without a repeat, and a header outlives it', async (context) => {
  const fleet = await smallFleet(context);
  const first = await fleet.start();
  const backwards = (from, to) =>
    ROWS.slice(from, to)
      .map(([x, y, z], i) => `${z},${y},${x},${(from + i) / 100}`)
      .join('\n');
  await fleet.send('imu.a', 'z,y,x,t');
  await fleet.send('imu.a', backwards(0, 250));
  await fleet.send('imu.a', backwards(250, 500));
  await fleet.outputWith(forecastAt(4.99));
  expect((await first.stop()).code).toBe(0);
  await fleet.send('imu.a', backwards(500, 1000));
  await fleet.start();
  const messages = await fleet.outputWith(forecastAt(9.99));
  const expected = ofType(await alone('a.csv', toCsv(ROWS.slice(0, 1000))), 'forecast');
  expect(ofType(messages, 'forecast').map(({ t, x }) => [t, x])).toEqual(expected.map(({ t, x }) => [t, x]));
});

test('a silent device stalls, resumes and is retired, and its MQTT subscriber hears of it', async (context) => {
  const fleet = await smallFleet(context, ['--idle', '5s', '--keep-output', '0s']);
  await fleet.start();
  const client = await mqtt.connectAsync(fleet.mqttUrl);
  onTestFinished(() => client.end(true));
  const heard = [];
  client.on('message', (topic, payload) => heard.push({ topic, ...JSON.parse(payload) }));
  await client.subscribeAsync('kinecast/#');
  const watch = kinecast(['watch', fleet.url, '--stream', 'imu/left/foot']);
  await until(() => watch.output.stderr.includes('Connected'));
  await client.publishAsync('imu/left/foot', csvPart(ROWS, 0, 300));
  await until(() => kinds(heard).includes('stalled'));
  await client.publishAsync('imu/left/foot', csvPart(ROWS, 300, 400));
  await until(() => watch.output.stdout.includes('"ended"') && heard.at(-1).state === 'ended');
  expect(kinds(heard)).toEqual(['stalled', 'resumed', 'stalled']);
  expect(ofType(heard, 'forecast')[0].topic).toBe('kinecast/imu%2Fleft%2Ffoot/forecast/knn-dtw');
  expect(ofType(parseLines(watch.output.stdout), 'forecast')).toHaveLength(21);
});

test("a gateway passes on gaps and restarts, whatever the workers are told about their devices' format", async (context) => {
  const fleet = await smallFleet(context, [
    '--unit',
    'counts:16384',
    '--columns',
    '3,2,1',
    '--input-rate',
    '50',
  ]);
  await fleet.start();
  const parts = [
    [0, 500],
    [600, 1000],
    [0, 400],
    [50, 500],
  ].map(([from, to], i) => csvPart(walk(1000, i), from, to));
  const text = parts.join('');
  const forwarded = await kinecast(['run', scratchFile('a b.csv', text), '--to', fleet.url]).done;
  expect([forwarded.code, forwarded.stdout]).toEqual([0, '']);
  const expected = await alone('a b.csv', text);
  const messages = await fleet.outputWith(({ kind }) => kind === 'stalled');
  expect(kinds(messages).filter((kind) => kind !== 'surprise')).toEqual([
    'gap',
    'restart',
    'restart',
    'stalled',
  ]);
  expect(forecastsByStream(messages)).toEqual(forecastsByStream(expected));
});

test('bad payloads and surplus devices hurt only themselves', async (context) => {
  const fleet = await smallFleet(context, ['--max-streams', '2']);
  const run = await fleet.start();
  await fleet.send('imu.noise', Buffer.from([0, 255, 254, 1, 2, 3]));
  await fleet.send('imu.good', csvPart(ROWS, 0, 300));
  await fleet.send('imu.surplus', csvPart(ROWS, 0, 300));
  await fleet.send('imu.good', csvPart(ROWS, 300, 400));
  expect(Object.keys(forecastsByStream(await fleet.outputWith(forecastAt(3.99))))).toEqual(['imu/good']);
  await until(() => /bad-line[\s\S]*too-many-streams/.test(run.output.stderr));
});

// The fixture holds the first 10 s of the simulated walker. It is never written again.
const FIXTURE = 'test/fixtures/snapshot-v2';

test('a snapshot of format 2 opens whole, also beside a new log', async (context) => {
  const fleet = await smallFleet(context);
  await (await fleet.snapshots()).putBlob({ name: 'partition-0' }, readFileSync(FIXTURE));
  await fleet.start(['--idle', '1000h']);
  await fleet.send('imu.a', csvPart(ROWS, 1000, 1100).replace('t,x,y,z\n', ''));
  const messages = await fleet.outputWith(forecastAt(10.99));
  expect([
    ofType(messages, 'forecast')[0].t,
    messages.findLast(({ type }) => type === 'status').samples,
  ]).toEqual([10.09, 1100]);
});

test('a damaged snapshot is set aside, and one from a newer release stops the worker', async (context) => {
  const fleet = await smallFleet(context);
  const snapshots = await fleet.snapshots();
  const bytes = readFileSync(FIXTURE);
  await snapshots.putBlob({ name: 'partition-0' }, bytes.subarray(0, -9));
  const first = await fleet.start();
  await fleet.send('imu.a', csvPart(ROWS, 0, 300));
  await fleet.outputWith(forecastAt(2.99));
  const [, aside] = /kept as (\S+),/.exec((await first.stop()).stderr);
  expect((await snapshots.info(aside)).size).toBe(bytes.length - 9);
  bytes.writeUInt32LE(99, 8);
  await snapshots.putBlob({ name: 'partition-0' }, bytes);
  const { code, stderr } = await (await fleet.start()).done;
  expect([code, stderr]).toEqual([1, expect.stringContaining('upgrade this worker')]);
});

test('a snapshot whose chunks are spoiled costs only what the log no longer has', async (context) => {
  const fleet = await smallFleet(context);
  const { nuid } = await (await fleet.snapshots()).putBlob({ name: 'partition-0' }, readFileSync(FIXTURE));
  await fleet.send(`$O.kinecast-snapshots.C.${nuid}`, 'surplus');
  const run = await fleet.start();
  await fleet.send('imu.a', csvPart(ROWS, 0, 300));
  await fleet.outputWith(forecastAt(2.99));
  expect((await run.stop()).stderr).toContain('snapshot-lost');
});

test('under other settings a worker learns a long history anew, and keeps its lease meanwhile', async (context) => {
  const fleet = await smallFleet(context, ['--history', '5m', '--hop', '10s', '--lease', '1s']);
  const rows = walk(31_000);
  const first = await fleet.start();
  for (let at = 0; at < 30_000; at += 10_000) await fleet.send('imu.a', csvPart(rows, at, at + 10_000));
  await fleet.outputWith(forecastAt(299.99));
  await first.stop();
  await fleet.start(['--models', 'chmm,ensemble,cluster']);
  await fleet.send('imu.a', csvPart(rows, 30_000, 31_000));
  const messages = await fleet.outputWith(({ model }) => model === 'cluster');
  expect(messages.find(({ model }) => model === 'cluster').t).toBe(309.99);
});

test('input that expired unread is reported', async (context) => {
  const fleet = await smallFleet(context, ['--keep-input', '1s']);
  const first = await fleet.start();
  await fleet.send('imu.a', csvPart(ROWS, 0, 300));
  await fleet.outputWith(forecastAt(2.99));
  await first.stop();
  await fleet.send('imu.a', csvPart(ROWS, 300, 600));
  const { streams } = await jetstreamManager(fleet.connection);
  await until(async () => (await streams.info('kinecast-log-0')).state.messages === 0);
  const second = await fleet.start();
  await fleet.send('imu.a', csvPart(ROWS, 600, 900));
  expect(kinds(await fleet.outputWith(({ kind }) => kind === 'gap'))).toContain('gap');
  await until(() => second.output.stderr.includes('input-expired'));
});

test('watch serves the feed of the dashboard, and takes no samples', async (context) => {
  const fleet = await smallFleet(context);
  await fleet.start();
  const port = await freePort();
  const watch = kinecast(['watch', fleet.url, '--listen', `${port}`]);
  await until(() => watch.output.stderr.includes('Connected'));
  await fleet.send('imu.a', csvPart(ROWS, 0, 300));
  await until(
    async () => (await (await fetch(`http://127.0.0.1:${port}/streams`)).json())[0]?.samples === 300,
  );
  const response = await fetch(`http://127.0.0.1:${port}/ingest`, { method: 'POST', body: toCsv(ROWS) });
  expect([response.status, (await response.json()).code]).toEqual([403, 'watch-only']);
});

test('workers say when their flags differ, and a gateway when its own count for nothing', async (context) => {
  const fleet = await smallFleet(context);
  const [first, same] = [await fleet.start(), await fleet.start(['--lease', '3s'])];
  expect((await same.stop()).stderr).not.toContain('workers-differ');
  await fleet.start(['--hop', '1s']);
  await until(() => first.output.stderr.includes('workers-differ'));
  const file = scratchFile('a.csv', toCsv(ROWS));
  const { stderr } = await kinecast(['run', file, '--to', fleet.url, '--horizon', '2s']).done;
  expect(stderr).toContain('ignored: horizon.');
});

test('a server without the mappings is refused with the cure', async (context) => {
  const { url } = await natsServer(context, (text) => text.replace(/mappings \{[\s\S]*/, ''));
  for (const args of [
    ['worker', url],
    ['watch', url],
    ['run', 'sim:walk', '--to', url],
  ]) {
    const { code, stderr } = await kinecast(args).done;
    expect([code, stderr]).toEqual([1, expect.stringContaining('nats-server.conf')]);
  }
});

test('a login and TLS work, and a wrong password is refused and never shown', async (context) => {
  const { cert, key } = certificate(context);
  const secured = `authorization { user: me, password: "p@ss" }\ntls { cert_file: "${cert}", key_file: "${key}" }\n`;
  const { url } = await natsServer(context, (text) => withPartitions(1)(text) + secured);
  const trusting = ['--tls-ca', cert];
  const wrong = await worker(url.replace('//', '//me:hunter2@'), trusting).done;
  expect([wrong.code, wrong.stderr.includes('refused the login'), wrong.stderr.includes('hunter2')]).toEqual([
    1,
    true,
    false,
  ]);
  expect((await worker(url).done).stderr).toContain('--tls-ca');
  const byAddress = worker(url.replace('//', '//me:p%40ss@'), trusting);
  const byVariables = worker(url, trusting, { KINECAST_NATS_USERNAME: 'me', KINECAST_NATS_PASSWORD: 'p@ss' });
  await until(() => byAddress.share() + byVariables.share() === 1);
});

test('a worker waits for its server, and can be stopped meanwhile', async () => {
  const run = worker(`nats://127.0.0.1:${await freePort()}`);
  await until(() => run.output.stderr.includes('Cannot reach'));
  expect(await run.stop()).toMatchObject({ code: 0, stderr: expect.stringContaining('refused') });
});
