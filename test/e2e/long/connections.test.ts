import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { request } from 'node:http';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { natsServer, withPartitions, worker } from '../../support/fleet.js';
import {
  certificate,
  freePort,
  kinecast,
  mosquitto,
  parseLines,
  passwordSettings,
  scratch,
  scratchFile,
  serialCable,
  until,
} from '../../support/parts.js';
import { csvPart, served } from '../../support/served.js';
import { kinds, rowsOf, walk } from '../../support/signals.js';
import { mqttClient } from '../../support/wire.js';

const ROWS = walk(1200);
const LIGHT = ['--models', 'last'];
const said = (run, words, times = 1) => until(() => run.output.stderr.split(words).length > times);

describe('a serial port that is absent at the start', () => {
  test('is waited for beside a server, which shows its state', async (context) => {
    const folder = scratch();
    const run = await served([`serial:${folder}/host`, ...LIGHT]);
    const health = async () => (await run.get('/healthz')).json();
    await said(run, 'no such port');
    expect(await health()).toEqual({
      ok: false,
      sources: [
        {
          name: `serial:${folder}/host`,
          state: 'waiting',
          cause: expect.stringContaining('plug the board in'),
          lost: 0,
        },
      ],
      sinks: [],
    });
    expect(await (await run.get('/metrics')).text()).toMatch(
      /kinecast_link_waiting\{role="source",link=".*"\} 1/,
    );
    const { board } = await serialCable(context, folder);
    await until(async () => (await health()).ok);
    await writeFile(board, `\n${csvPart(ROWS, 0, 300)}`);
    await until(async () => (await run.statuses())[0]?.samples > 0);
  });

  test('is an error alone, unless its address says to wait', async () => {
    const [alone, patient] = ['', '?wait=true'].map((query) =>
      kinecast(['run', `serial:${scratch()}/host${query}`]),
    );
    expect((await alone.done).code).toBe(1);
    await said(patient, 'Trying again');
    expect((await patient.stop()).code).toBe(0);
  });
});

test('a failed source shows in the health, whose names and causes need the token', async () => {
  const run = await served([join(scratch(), 'absent.csv'), '--token', 'sesame']);
  await said(run, 'error:');
  const [open, full] = await Promise.all(
    ['', '?token=sesame'].map(async (query) => (await run.get(`/healthz${query}`)).json()),
  );
  expect(open).toEqual({ ok: false, sources: [{ state: 'failed' }], sinks: [] });
  expect(full.sources[0].cause).toContain('no such file');
});

test('ten bare rows over MQTT and then a stop are ten samples', async (context) => {
  const { url } = await mosquitto(context);
  const run = kinecast(['run', `${url}/imu/#`, ...LIGHT, '--emit', 'samples,event']);
  await said(run, 'Connected');
  const device = await mqttClient(url);
  for (const line of csvPart(ROWS, 0, 10).split('\n').slice(1, -1)) device.publish('imu/a', line);
  device.publish('imu/b', 'no samples here');
  await said(run, 'imu/b');
  expect(rowsOf(parseLines((await run.stop()).stdout))).toHaveLength(10);
});

test('ten bare rows on a pipe that stays open, and then a stop, are ten samples', async () => {
  const run = kinecast(['run', '-', ...LIGHT, '--emit', 'samples,status']);
  run.child.stdin.write(`${csvPart(ROWS, 0, 10).replace('t,x,y,z\n', '')}0.1,0.2,oops\n`);
  await said(run, 'bad-line');
  expect(rowsOf(parseLines((await run.stop()).stdout))).toHaveLength(10);
});

test("a stream's first batch that is sent again is used once, with what has been added to it", async () => {
  const run = await served([...LIGHT, '--to', '-', '--emit', 'samples,event']);
  for (const to of [1000, 1000, 1200]) await run.post('phone', csvPart(ROWS, 0, to));
  const messages = parseLines((await run.stop()).stdout);
  expect([rowsOf(messages).length, kinds(messages).includes('restart')]).toEqual([1200, false]);
});

test('a POST that offers HTTP/2 is served, as are the next on its connection', async () => {
  const run = await served(LIGHT);
  const headers = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': 'AAMAAABk' };
  for (const from of [0, 400, 800]) {
    const post = request({
      host: '127.0.0.1',
      port: run.port,
      path: '/ingest?stream=a',
      method: 'POST',
      headers,
    });
    const [response] = await once(post.end(csvPart(ROWS, from, from + 400)), 'response');
    expect(JSON.parse(Buffer.concat(await response.toArray()).toString())).toEqual({ readings: 400, bad: 0 });
  }
});

test('SIGHUP saves the state, but for that of a WebSocket with no name', async () => {
  const folder = scratch();
  const run = await served([...LIGHT, '--state', folder]);
  await run.post('named', csvPart(ROWS, 0, 300));
  (await run.dial('/ingest')).send(csvPart(ROWS, 0, 300));
  await until(async () => (await run.statuses()).length === 2);
  expect((await run.stop('SIGHUP')).code).toBe(0);
  expect(readdirSync(folder)).toEqual([expect.stringMatching(/^named-\w+\.state$/)]);
});

test('UDP gives each sender a stream, and counts what is lost, overtaken and too large', async () => {
  const run = await served(['udp://:0', ...LIGHT, '--max-message', '2000']);
  await said(run, 'this machine alone');
  const port = Number(/udp:\/\/127\.0\.0\.1:(\d+)/.exec(run.output.stderr)[1]);
  const [first, second] = [createSocket('udp4'), createSocket('udp4')];
  const send = (socket, text) => new Promise((resolve) => socket.send(text, port, '127.0.0.1', resolve));
  const order = Array.from({ length: 30 }, (_, i) => ({ 10: 11, 11: 10 })[i] ?? i).filter((i) => i !== 20);
  for (const i of order) await send(first, csvPart(ROWS, 10 * i, 10 * i + 10));
  await send(second, csvPart(ROWS, 0, 200));
  await send(second, csvPart(ROWS, 0, 30));
  await until(async () => (await run.statuses()).some(({ samples }) => samples === 300));
  await until(async () => (await run.statuses()).length === 2);
  const [status] = await run.statuses();
  expect(status).toMatchObject({ stream: `udp-127.0.0.1-${first.address().port}`, missing: 10, late: 0 });
  expect((await (await run.get('/healthz')).json()).sources[0]).toMatchObject({ lost: 1, reordered: 1 });
  for (const socket of [first, second]) socket.close();
});

test.runIf(process.platform === 'linux')(
  'datagrams that the system drops while kinecast is held up are counted',
  async () => {
    const run = await served(['udp://:0', ...LIGHT]);
    await said(run, 'this machine alone');
    const port = Number(/udp:\/\/127\.0\.0\.1:(\d+)/.exec(run.output.stderr)[1]);
    const socket = createSocket('udp4');
    onTestFinished(() => socket.close());
    run.child.kill('SIGSTOP');
    // Each is one bad line, and together they are more than any buffer that kinecast asks for.
    for (let i = 0; i < 300; i++)
      await new Promise((resolve) => socket.send('x'.repeat(50_000), port, '127.0.0.1', resolve));
    run.child.kill('SIGCONT');
    await said(run, 'the system dropped some');
    expect((await (await run.get('/healthz')).json()).sources[0].lost).toBeGreaterThan(100);
  },
);

test('a state hides all of a login and a query, and a log leaves ordinary words alone', async () => {
  const sources = [
    'ws://t0ken:@127.0.0.1:1/feed?ticket=t0ken',
    'mqtt://mqtt:mqtt@127.0.0.1:1/a',
    'design=left/walk.csv',
  ];
  const run = await served(sources);
  await said(run, 'Cannot', 3);
  const names = (await (await run.get('/healthz')).json()).sources.map(({ name }) => name);
  expect(names).toEqual(['ws://127.0.0.1:1/feed', 'mqtt://127.0.0.1:1/a', 'design=left/walk.csv']);
  expect(run.output.stderr).not.toContain('***');
});

describe('a login', () => {
  /** Keeps what it is sent, and answers nothing. */
  async function eavesdropper() {
    const heard = { bytes: '' };
    const server = createServer((socket) =>
      socket.on('data', (bytes) => (heard.bytes += bytes.toString())).on('error', () => {}),
    );
    onTestFinished(() => server.close());
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return Object.assign(heard, { place: `127.0.0.1:${server.address().port}` });
  }

  test("from the flags does not go to an address with another user's name", async (context) => {
    const [{ url }, other] = [
      await mosquitto(context, { settings: passwordSettings(context, 'owner', 'hunter2') }),
      await eavesdropper(),
    ];
    const run = kinecast([
      'run',
      `${url}/a`,
      `mqtt://guest@${other.place}/a`,
      '--mqtt-username',
      'owner',
      '--mqtt-password',
      'hunter2',
    ]);
    await said(run, `Connected to ${url}`);
    await until(() => other.bytes.includes('guest'));
    expect(other.bytes).not.toContain('hunter2');
  });

  test('may have its user in the address, and its password in a variable or a file', async (context) => {
    const { port } = await mosquitto(context, { settings: passwordSettings(context, 'me', 'hunter2') });
    const address = `mqtt://me@127.0.0.1:${port}/a`;
    const own = `${address}?emit=event&password-file=${scratchFile('password', 'hunter2\n')}`;
    const runs = [
      kinecast(['run', address], { KINECAST_MQTT_PASSWORD: 'hunter2' }),
      kinecast(['run', 'sim:walk', '--to', own]),
    ];
    for (const run of runs) await said(run, 'Connected');
    expect(runs.map(({ output }) => output.stderr).join()).not.toContain('error');
  });

  test.each([
    ['has no user', ['mqtt://127.0.0.1:1/a'], '--mqtt-username'],
    ['fits two users', ['mqtt://a@127.0.0.1:1/a', 'mqtt://b@127.0.0.1:1/a'], 'several users'],
  ])('whose password %s is a wrong call', async (_fault, sources, words) => {
    const { code, stderr } = await kinecast(['run', ...sources, '--mqtt-password', 'hunter2']).done;
    expect([code, stderr]).toEqual([2, expect.stringContaining(words)]);
  });
});

test('an address may have its own authority', async (context) => {
  const brokers = [];
  for (const { cert, key } of [certificate(context), certificate(context)]) {
    const { port } = await mosquitto(context, {
      settings: ['allow_anonymous true', `certfile ${cert}`, `keyfile ${key}`],
    });
    brokers.push({ address: `mqtts://127.0.0.1:${port}/imu/#`, cert });
  }
  const [own, shared] = brokers;
  const run = kinecast(['run', `${own.address}?tls-ca=${own.cert}`, shared.address, '--tls-ca', shared.cert]);
  await said(run, 'Connected', 2);
  expect(run.output.stderr).not.toContain('error');
});

describe('a NATS server', () => {
  test('with no TLS is used beside --tls-ca, unless the address insists', async (context) => {
    const { url } = await natsServer(context, withPartitions(1));
    const args = ['--tls-ca', certificate(context).cert];
    const [plain, insisting] = [worker(url, args), worker(url.replace('nats:', 'tls:'), args)];
    await until(() => plain.share() === 1);
    expect(await insisting.done).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('does not offer TLS'),
    });
  });

  test('whose store is too small is an error that says so', async (context) => {
    const { url } = await natsServer(context, (text) =>
      text.replace('jetstream {', 'jetstream { max_file_store: 50MB,'),
    );
    expect(await worker(url).done).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('max_file_store'),
    });
  });
});

test("the systemd unit's command runs a gateway", async () => {
  const [, command] = /^ExecStart=\S+ kinecast (.*)$/m.exec(readFileSync('config/kinecast.service', 'utf8'));
  const config = scratchFile(
    'kinecast.yaml',
    `sources: ["sim:walk"]\nto: ["nats://127.0.0.1:${await freePort()}"]\n`,
  );
  const run = kinecast(command.replace('/etc/kinecast.yaml', config).split(' '));
  await said(run, '\n');
  expect(run.output.stderr).not.toContain('error');
});
