import { readFileSync } from 'node:fs';
import { jetstream } from '@nats-io/jetstream';
import { headers } from '@nats-io/transport-node';
import mqtt from 'mqtt';
import { expect, onTestFinished, test } from 'vitest';
import { openPage } from '../../../support/browser.js';
import { forecastsByStream, natsServer, withPartitions, worker } from '../../../support/fleet.js';
import { csvOfRows, gearbox, machine } from '../../../support/machines.js';
import { certificate, freePort, kinecast, parseLines, scratchFile, until } from '../../../support/parts.js';
import { FLAGS, forecastAt, smallFleet } from '../../../support/small-fleet.js';
import { csvPart } from '../../../support/served.js';
import { kinds, ofType, toCsv, walk } from '../../../support/signals.js';

const ROWS = walk(2000);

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
  const fleet = await smallFleet(context, ['--idle', '5s', '--stall-after', '2s', '--keep-output', '0s']);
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
  await until(() => /unknown-format[\s\S]*too-many-streams/.test(run.output.stderr));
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
  const { page, shows, problems } = await openPage(context);
  await page.goto(`http://127.0.0.1:${port}/`);
  await shows(`--to ${fleet.url}`, '#gateway-command');
  expect([await page.locator('#ingest-address').isVisible(), problems]).toEqual([false, []]);
});

test('a new watch begins at the present, or as long ago as it is told', async (context) => {
  const fleet = await smallFleet(context);
  await fleet.start();
  await fleet.send('imu.a', csvPart(ROWS, 0, 300));
  await fleet.outputWith(forecastAt(2.99));
  const watches = [[], ['--since', '1ms'], ['--since', '1h']].map((flags) =>
    kinecast(['watch', fleet.url, ...flags]),
  );
  await until(() => watches.every(({ output }) => output.stderr.includes('Connected')));
  await fleet.send('imu.a', csvPart(ROWS, 300, 400));
  await until(() => watches.every(({ output }) => output.stdout.includes('"t":3.99')));
  const runs = await Promise.all(watches.map((watch) => watch.stop()));
  expect(runs.map(({ stdout }) => ofType(parseLines(stdout), 'forecast')[0].t)).toEqual([3.09, 3.09, 1.99]);
  expect(runs.map(({ stderr }) => stderr).join()).not.toContain('warning');
});

test('a gateway that comes before the first worker says so, and waits for it', async (context) => {
  const fleet = await smallFleet(context);
  const gateway = kinecast(['run', scratchFile('a.csv', toCsv(ROWS.slice(0, 300))), '--to', fleet.url]);
  await until(() => gateway.output.stderr.includes(`${fleet.url} has no fleet yet`));
  await fleet.start();
  const status = (await fleet.outputWith(({ samples }) => samples === 300)).find(
    ({ type }) => type === 'status',
  );
  expect([(await gateway.done).code, status.detected.unitReason]).toEqual([0, 'normalised by a gateway']);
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

test("a machine's baseline outlasts an idle stream and a new owner", async (context) => {
  const rows = machine(40, { fault: 20 });
  const fleet = await smallFleet(context, ['--learn', '15s', '--idle', '1s', '--sensitivity', '0']);
  const first = await fleet.start();
  await fleet.send('imu.pump', csvPart(rows, 0, 1800));
  await fleet.outputWith(({ state }) => state === 'ended');
  await first.stop();
  await fleet.start();
  await fleet.send('imu.pump', csvPart(rows, 3000, 4000));
  const messages = await fleet.outputWith(({ kind }) => kind === 'unusual');
  expect(messages.filter(({ kind, code }) => kind === 'usual' || code).map(({ kind }) => kind)).toEqual([
    'usual',
  ]);
});

test("a worker's primer gives each device a baseline and forecasts at once", async (context) => {
  const rows = machine(40, { fault: 20 });
  const primer = scratchFile('sound.csv', toCsv(rows.slice(0, 1800)));
  const fleet = await smallFleet(context, ['--learn', '15s', '--prime', primer]);
  await fleet.start();
  await fleet.send('imu.pump', csvPart(rows, 3000, 4000));
  const messages = await fleet.outputWith(({ kind }) => kind === 'unusual');
  expect(ofType(messages, 'forecast')[0].t).toBeLessThan(30.4);
  expect(ofType(messages, 'status')[0]).toMatchObject({ samples: 100, condition: { state: 'usual' } });
});

test("behind a gateway, the alarm hears a fast sensor's whole spectrum", async (context) => {
  const fleet = await smallFleet(context, ['--learn', '10s']);
  await fleet.start();
  await kinecast(['run', scratchFile('gears.csv', csvOfRows(gearbox(18, { fault: 12 }))), '--to', fleet.url])
    .done;
  const messages = await fleet.outputWith(({ kind }) => kind === 'unusual');
  expect(messages.find(({ kind }) => kind === 'unusual')).toMatchObject({ axis: 'y', band: [800, 1600] });
});

test('a command comes through the log, by MQTT, from watch and from a gateway, and outlasts its worker', async (context) => {
  const rows = machine(80, { fault: 20 });
  const fleet = await smallFleet(context, ['--learn', '15s', '--sensitivity', '0', '--snapshot-every', '1h']);
  const first = await fleet.start();
  const [watchPort, gatewayPort] = [await freePort(), await freePort()];
  const others = [
    kinecast(['watch', fleet.url, '--listen', `${watchPort}`]),
    kinecast(['run', '--to', fleet.url, '--listen', `${gatewayPort}`]),
  ];
  await until(() =>
    others.every(
      ({ output }) => /Connected/.test(output.stderr) && /Dashboard|Samples in/.test(output.stderr),
    ),
  );
  const post = async (port, path, body) =>
    (await fetch(`http://127.0.0.1:${port}${path}`, { method: 'POST', body })).status;
  const learns = (name) => fleet.outputWith(({ kind, stream }) => kind === 'learning' && stream === name);

  await post(gatewayPort, '/ingest?stream=fan', csvPart(rows, 0, 1800));
  await fleet.send('imu.pump', csvPart(rows, 0, 3000));
  await fleet.outputWith(({ kind }) => kind === 'unusual');
  await fleet.outputWith(({ kind, stream }) => kind === 'usual' && stream === 'fan');
  expect(await post(gatewayPort, '/learn?stream=fan')).toBe(200);
  await learns('fan');
  expect(await post(watchPort, '/accept?stream=nobody')).toBe(404);
  await until(async () => (await post(watchPort, '/accept?stream=imu/pump')) === 200);
  await fleet.outputWith(({ kind, t }) => kind === 'usual' && t === 29.99);

  await first.stop('SIGKILL');
  await fleet.start();
  await fleet.send('imu.pump', csvPart(rows, 3000, 4000));
  const messages = await fleet.outputWith(({ type, t }) => type === 'status' && t === 39.99);
  expect(messages.findLast(({ t, condition }) => t === 39.99 && condition).condition.state).toBe('usual');
  const client = await mqtt.connectAsync(fleet.mqttUrl);
  onTestFinished(() => client.end(true));
  await client.publishAsync('kinecast/imu%2Fpump/learn', '');
  await learns('imu/pump');
  expect(others[0].output.stderr).not.toContain('no worker sent');
});

// Each holds what a gateway wrote for 3 s of the simulated walker, a restart, 3 s more, a restart and 3 s more. They are never written again.
test.for([1, 2])("a gateway's log of format %d is read with its restarts", async (format, context) => {
  const fleet = await smallFleet(context);
  await fleet.start();
  for (const { subject, headers: fields, text } of parseLines(
    readFileSync(`test/fixtures/log-v${format}.ndjson`, 'utf8'),
  )) {
    const own = headers();
    for (const [name, value] of Object.entries(fields)) own.set(name, value);
    await jetstream(fleet.connection).publish(subject, text, { headers: own });
  }
  const messages = await fleet.outputWith(forecastAt(8.99));
  const expected = await alone('a.csv', [1, 2, 3].map((seed) => toCsv(walk(300, seed))).join(''));
  expect(messages.filter(({ kind }) => kind === 'restart').map(({ t }) => t)).toEqual([3, 6]);
  expect(forecastsByStream(messages)).toEqual(forecastsByStream(expected));
});

test('a log of a later format stops the worker, and is not misread', async (context) => {
  const fleet = await smallFleet(context);
  const run = await fleet.start();
  const own = headers();
  own.set('Kinecast-Format', '3');
  await jetstream(fleet.connection).publish('kinecast-forwarded.a', csvPart(ROWS, 0, 300), { headers: own });
  expect(await run.done).toMatchObject({ code: 1, stderr: expect.stringContaining('upgrade this worker') });
});
