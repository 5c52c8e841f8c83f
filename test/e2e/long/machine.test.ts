import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import mqtt from 'mqtt';
import { expect, onTestFinished, test } from 'vitest';
import { openPage } from '../../support/browser.js';
import { csvOfRows, gearbox, machine } from '../../support/machines.js';
import { kinecast, mosquitto, parseLines, scratch, scratchFile, until } from '../../support/parts.js';
import { csvPart, served } from '../../support/served.js';
import { kinds, toCsv } from '../../support/signals.js';
import { readTable } from '../../support/tables.js';

const ROWS = machine(120, { fault: 20 });
const WATCHING = ['--models', 'last,mean', '--sensitivity', '0', '--learn', '15s'];
const conditionOf = async (run, stream = 'pump') =>
  (await run.statuses()).find((status) => status.stream === stream)?.condition?.state;

/** A subscriber that keeps the latest text of each topic, as Home Assistant would. */
async function subscriber(url, filter = '#') {
  const client = await mqtt.connectAsync(url, { reconnectPeriod: 50 });
  onTestFinished(() => client.end(true));
  const [latest, log] = [new Map(), []];
  client
    .on('error', () => {})
    .on('message', (topic, payload, { retain }) => {
      latest.set(topic, payload.toString());
      log.push({ topic, retain, text: payload.toString(), bytes: topic.length + payload.length });
    });
  await client.subscribeAsync(filter);
  const json = (topic) => JSON.parse(latest.get(topic) || '{}');
  const configs = () => [...latest.keys()].filter((topic) => topic.endsWith('/config'));
  const device = (name) =>
    configs()
      .map(json)
      .find(({ dev }) => dev?.name === name);
  return {
    client,
    latest,
    log,
    json,
    configs,
    device,
    isAvailable: (name) =>
      device(name)?.availability.every(
        ({ topic, payload_available = 'online' }) => latest.get(topic) === payload_available,
      ),
    value(name, key) {
      const { state_topic, value_template } = device(name)?.cmps[key] ?? {};
      return state_topic && json(state_topic)[/^\{\{ value_json\.(\w+) \}\}$/.exec(value_template)[1]];
    },
  };
}

test.each(['1', '2'])(
  'with %s workers, the baseline outlasts an idle stream, and HTTP commands change it',
  async (workers) => {
    const run = await served([
      ...WATCHING,
      '--workers',
      workers,
      '--idle',
      '1s',
      '--to',
      '-?emit=event',
      '--token',
      'secret',
    ]);
    const call = async (path, init = {}) => {
      const response = await fetch(`http://127.0.0.1:${run.port}${path}`, {
        method: 'POST',
        headers: { authorization: 'Bearer secret' },
        ...init,
      });
      return { status: response.status, text: await response.text() };
    };
    const send = (from, to) => call('/ingest?stream=pump', { body: csvPart(ROWS, from, to) });
    const read = async (path) => (await call(path, { method: 'GET' })).text;
    await send(0, 1800);
    await until(async () => (await read('/streams')).includes('"ended"'));
    expect(await call('/learn?stream=pump')).toMatchObject({
      status: 404,
      text: expect.stringContaining('no-such-stream'),
    });
    await send(3000, 4000);
    expect((await call('/accept?stream=pump')).status).toBe(200);
    await send(4000, 5000);
    expect((await call('/learn?stream=pump')).status).toBe(200);
    await send(5000, 5500);
    await until(async () =>
      (await read('/metrics')).includes('kinecast_condition_learning{stream="pump"} 1\n'),
    );
    expect(await read('/metrics')).toMatch(/^kinecast_vibration_g\{stream="pump"\} 0\.\d+$/m);
    expect(await read('/metrics')).toContain('kinecast_condition_cause{stream="pump",cause="sensor"} 0\n');
    const refused = await Promise.all([
      call('/learn?stream=pump', { headers: {} }),
      call('/learn?stream=pump', {
        headers: { authorization: 'Bearer secret', origin: 'http://example.org' },
      }),
      call('/learn?stream=pump', { method: 'GET' }),
      call('/learn'),
    ]);
    expect(refused.map(({ status }) => status)).toEqual([401, 403, 405, 400]);
    expect(kinds(parseLines((await run.stop()).stdout))).toEqual(['usual', 'unusual', 'usual', 'learning']);
  },
);

test('without --learn a command is refused with the cure', async () => {
  const run = await served(['--models', 'last']);
  const response = await fetch(`http://127.0.0.1:${run.port}/learn?stream=a`, { method: 'POST' });
  expect([response.status, await response.json()]).toEqual([
    409,
    { code: 'cannot-command', message: expect.stringContaining('--learn') },
  ]);
});

test('each sink takes its own filter, and a late subscriber knows the condition at once', async (context) => {
  const { url } = await mosquitto(context);
  const early = await subscriber(url);
  const table = join(scratch(), 'events.csv');
  const sinks = [`${url}/light?emit=event`, `${url}/one?models=mean&emit=forecast`, `${table}?emit=event`];
  const { code } = await kinecast([
    'run',
    scratchFile('pump.csv', toCsv(ROWS.slice(0, 3000))),
    ...WATCHING,
    ...sinks.flatMap((sink) => ['--to', sink]),
  ]).done;
  await until(
    () => early.json('light/presence').online === false && early.json('one/presence').online === false,
  );
  expect([code, ...[...early.latest.keys()].map(String).sort()]).toEqual([
    0,
    'light/presence',
    'light/pump%2Ecsv/condition',
    'light/pump%2Ecsv/event',
    'one/presence',
    'one/pump%2Ecsv/condition',
    'one/pump%2Ecsv/forecast/mean',
  ]);
  expect(readTable(table).at(-1)).toMatchObject({
    kind: 'unusual',
    axis: expect.stringMatching(/[xz]/),
    band: '20 to 50 Hz',
    cause: 'vibration',
  });
  const late = await subscriber(url, 'light/+/condition');
  await until(() => late.log.length > 0);
  expect(late.json(late.log[0].topic)).toMatchObject({
    state: 'unusual',
    sensor: 'ended',
    cause: 'vibration',
    difference: { band: [20, 50] },
  });
});

test.each([
  [['--to', 'mqtt://127.0.0.1:1/a?emitt=event'], 'did you mean "emit"?'],
  [['--to', '-?models=chmm', '--models', 'ar'], 'one of ar'],
  [['--to', '-?emit=event', '--to', '-?emit=status'], 'two filters'],
  [['--home-assistant'], 'add --to mqtt://'],
])('%j is a wrong call', async (flags, words) => {
  const { code, stderr } = await kinecast(['run', 'sim:machine', ...flags]).done;
  expect([code, stderr]).toEqual([2, expect.stringContaining(words)]);
});

test('Home Assistant gets a valid device for any name, with its alarm, buttons and availability', async (context) => {
  const { url } = await mosquitto(context);
  const home = await subscriber(url);
  await home.client.publishAsync('kinecast/pump/learn', 'PRESS', { retain: true, qos: 1 });
  const args = [...WATCHING, '--home-assistant', '--to', `${url}/kinecast?emit=event`];
  const run = await served(args);
  const names = ['pump', 'Pump', 'a/b', 'a_b', '{{ 1 }} #+ é'];
  for (const name of names) await run.post(name, csvPart(ROWS, 0, 3000));
  await until(() => names.every((name) => home.value(name, 'alarm') === 'ON'));

  expect(home.configs()).toEqual(
    names.map(() => expect.stringMatching(/^homeassistant\/device\/[\w-]+\/config$/)),
  );
  const configs = names.map(home.device);
  const components = configs.flatMap(({ cmps }) => Object.values(cmps));
  expect(new Set(components.map(({ unique_id }) => unique_id.toLowerCase())).size).toBe(components.length);
  expect(
    components.filter(
      ({ p, state_topic, command_topic }) => !/^[^#+]+$/.test(p === 'button' ? command_topic : state_topic),
    ),
  ).toEqual([]);
  expect(configs[0]).toMatchObject({
    dev: { ids: expect.any(String) },
    o: { name: 'kinecast' },
    cmps: { alarm: { p: 'binary_sensor', device_class: 'problem' } },
  });
  expect(configs[0]).not.toHaveProperty('availability_topic');
  expect(['vibration', 'steps', 'cadence'].map((key) => home.value('pump', key))).toEqual([
    expect.closeTo(0.2, 1),
    0,
    0,
  ]);
  expect(
    Math.max(...home.log.filter(({ topic }) => topic.endsWith('/summary')).map(({ bytes }) => bytes)),
  ).toBeLessThan(300);

  await until(() => home.isAvailable('pump') === false);
  await home.client.publishAsync(configs[4].cmps.learn.command_topic, 'PRESS');
  await until(() => home.value(names[4], 'condition') === 'learning');
  const sent = home.log.length;
  await home.client.publishAsync('homeassistant/status', 'online');
  await until(
    () => home.log.slice(sent).filter(({ topic }) => topic.endsWith('/config')).length === names.length,
  );

  await run.post('pump', csvPart(ROWS, 3000, 3200));
  await until(() => home.isAvailable('pump'));
  expect(await conditionOf(run)).toBe('unusual');
  await run.stop('SIGKILL');
  await until(() => !home.isAvailable('pump'));
  await served(args);
  await until(
    () =>
      home.json('kinecast/presence').online && home.latest.get('kinecast/pump/availability') === 'offline',
  );
  await until(() => home.json('kinecast/pump/condition').sensor === 'stalled');
});

test('a second run on the same prefix leaves a living sensor alive', async (context) => {
  const { url } = await mosquitto(context);
  const home = await subscriber(url);
  const args = [...WATCHING, '--home-assistant', '--to', `${url}/kinecast?emit=event`];
  await served(['sim:machine', ...args]);
  await until(() => home.isAvailable('simulated-machine'));
  await served(args);
  const countOf = (leaf) => home.log.filter(({ topic }) => topic.endsWith(leaf)).length;
  await until(() => countOf('/availability') >= 3 && countOf('/condition') >= 3);
  expect(home.isAvailable('simulated-machine')).toBe(true);
  expect(home.json('kinecast/simulated-machine/condition').sensor).toBe('live');
});

test("a sink's filter of streams also holds for its commands", async (context) => {
  const { url } = await mosquitto(context);
  const home = await subscriber(url);
  const run = await served([...WATCHING, '--to', `${url}/kinecast?stream=pump`]);
  for (const name of ['fan', 'pump']) await run.post(name, csvPart(ROWS, 0, 3000));
  await until(() => home.json('kinecast/pump/condition').state === 'unusual');
  for (const name of ['fan', 'pump']) await home.client.publishAsync(`kinecast/${name}/accept`, '');
  await until(() => home.json('kinecast/pump/condition').state === 'usual');
  expect(await conditionOf(run, 'fan')).toBe('unusual');
});

test('the dashboard shows the alarm, and its button accepts the present', async (context) => {
  const { page, shows, problems } = await openPage(context);
  const run = await served(WATCHING);
  await page.goto(`http://127.0.0.1:${run.port}/`);
  await run.post('pump', csvPart(ROWS, 0, 3000));
  await shows(/^Axis [xz] vibrates [\d.]+ times as much as usual at 20 to 50 Hz\.$/, '#answer-detail');
  await page.locator('#band-levels circle.over').first().waitFor();
  await page.locator('#band-scores path.over:not([d=""])').waitFor();
  page.once('dialog', (dialog) => dialog.accept());
  await Promise.all([
    page.waitForResponse(/accept/),
    page.getByRole('button', { name: 'Accept as usual' }).click(),
  ]);
  await run.post('pump', csvPart(ROWS, 3000, 4000));
  await shows(/^Usual$/, '#headline');
  await run.post(
    'pump',
    csvPart(
      ROWS.map(() => [0, 0, 0]),
      4000,
      4600,
    ),
  );
  await shows(/^Not watching/, '#headline');
  expect(problems).toEqual([]);
});

test('evaluate lists the alarms and the incidents', async () => {
  const report = join(scratch(), 'report.html');
  const rows = ROWS.slice(0, 4000).map((row, i) =>
    i >= 3500 && i < 3560 ? [3 * Math.sin(i / 3), 2 * Math.cos(i / 4), 1] : row,
  );
  const { stdout } = await kinecast([
    'evaluate',
    scratchFile('pump.csv', toCsv(rows)),
    '--models',
    'ar,last',
    '--learn',
    '15s',
    '--report',
    report,
  ]).done;
  expect(stdout).toMatch(/pump\.csv +0:2\d\.\d +the end +[xz] vibrates/);
  expect(readFileSync(report, 'utf8')).toMatch(
    /What the alarm heard in pump.csv[^]*<circle class="over"[^]*<path class="over" d="M/,
  );
  expect(readFileSync(report, 'utf8')).toMatch(
    /<h2>Alarms[\s\S]*[xz] vibrates[\s\S]*<h2>Surprises[\s\S]*>0:35\.\d</,
  );
});

test("a fast sensor's recording gives the live alarm's answers, on threads, to evaluate and as a primer", async () => {
  const folder = scratch();
  const flags = ['--models', 'last', '--sensitivity', '0', '--learn', '10s'];
  const alarmsOf = async (...args) => {
    const { stdout } = await kinecast(['run', ...args, ...flags, '--emit', 'event']).done;
    return parseLines(stdout).map(({ stream: _stream, ...event }) => event);
  };
  const live = await alarmsOf(
    scratchFile('gears.csv', csvOfRows(gearbox(18, { fault: 12 }))),
    '--record',
    folder,
    '--workers',
    '2',
  );
  expect(live).toMatchObject([{ kind: 'usual' }, { kind: 'unusual', band: [800, 1600] }]);
  const recording = join(
    folder,
    readdirSync(folder, { recursive: true }).find((name) => name.endsWith('.v1.csv')),
  );
  const { streams } = JSON.parse((await kinecast(['evaluate', recording, ...flags, '--json']).done).stdout);
  expect(streams[0].events).toMatchObject(live);
  const later = scratchFile('later.csv', csvOfRows(gearbox(6, { from: 50, fault: 0 })));
  expect(await alarmsOf(later, '--prime', recording)).toMatchObject([{ kind: 'unusual', band: [800, 1600] }]);
});

test('Home Assistant hears of the cause, and loses the alarm when kinecast starts without --learn', async (context) => {
  const { url } = await mosquitto(context);
  const home = await subscriber(url);
  const sink = ['--models', 'last', '--home-assistant', '--to', `${url}/kinecast?emit=event`];
  const first = await served([...sink, '--learn', '15s']);
  await first.post('pump', csvPart([...ROWS.slice(0, 1800), ...ROWS.map(() => [0, 0, 0])], 0, 2400));
  await until(
    () => home.value('pump', 'cause') === 'sensor' && home.json('kinecast/pump/condition').cause === 'sensor',
  );
  await first.stop();
  const sent = home.log.length;
  await (await served(sink)).post('pump', csvPart(ROWS, 0, 300));
  await until(() => !home.device('pump').cmps.alarm);
  const [stubs] = home.log
    .slice(sent)
    .filter(
      ({ topic, text }) => topic.endsWith('/config') && !text.includes('problem') && text.includes('"alarm"'),
    );
  const { alarm, learn, steps } = JSON.parse(stubs.text).cmps;
  expect([alarm, learn, steps.name]).toEqual([{ p: 'binary_sensor' }, { p: 'button' }, 'Steps']);
});

test('a device that was deleted in Home Assistant stays so until its sensor sends, and a passing name makes none', async (context) => {
  const { url } = await mosquitto(context);
  const home = await subscriber(url);
  const run = await served([...WATCHING, '--home-assistant', '--to', `${url}/kinecast?emit=event`]);
  for (const name of ['websocket-0123abcd', 'pump', 'fan']) await run.post(name, csvPart(ROWS, 0, 300));
  await until(() => home.isAvailable('pump') === false && home.isAvailable('fan') === false);
  const [pump, fan, ...others] = home.configs();
  expect(others).toEqual([]);
  const sent = home.log.length;
  await home.client.publishAsync(pump, '', { retain: true, qos: 1 });
  await home.client.publishAsync('homeassistant/status', 'online');
  await until(() => home.log.slice(sent).some(({ topic }) => topic === fan));
  expect(home.latest.get(pump)).toBe('');
  await run.post('pump', csvPart(ROWS, 300, 500));
  await until(() => home.latest.get(pump) !== '');
});
