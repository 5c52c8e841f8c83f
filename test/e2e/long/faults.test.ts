import mqtt from 'mqtt';
import { expect, onTestFinished, test } from 'vitest';
import { machine } from '../../support/machines.js';
import { kinecast, mosquitto, parseLines, scratch, until } from '../../support/parts.js';
import { csvPart, served } from '../../support/served.js';
import { ofType, rowsOf, walk } from '../../support/signals.js';

const ROWS = walk(30_000);
const CHEAP = ['--models', 'last', '--to', '-', '--emit', 'status,event,samples'];
const count = (text, part) => text.split(part).length - 1;
const NOTHING_LOST = { bad: 0, late: 0, missing: 0 };

async function client(url, options) {
  const connected = await mqtt.connectAsync(url, { reconnectPeriod: 50, ...options });
  onTestFinished(() => connected.end(true));
  return connected.on('error', () => {});
}

test('at QoS 1 with a session, three restarts of the broker lose and double nothing', async (context) => {
  const settings = ['allow_anonymous true', 'persistence true', `persistence_location ${scratch()}/`];
  let broker = await mosquitto(context, { settings });
  const run = kinecast(['run', `${broker.url}/imu/#`, '--mqtt-session', 'shed', ...CHEAP]);
  await until(() => run.output.stderr.includes('Connected'));
  const device = await client(broker.url);
  let isRestarting = true;
  let sent = 0;
  const sending = (async () => {
    for (; isRestarting || sent < 1000; sent += 10) {
      await device.publishAsync('imu/a', csvPart(ROWS, sent, sent + 10), { qos: 1 });
      await until(
        () => run.output.stdout.includes(`"t":${(sent - 100) / 100},`) || sent < 200 || sent % 100 > 0,
      );
    }
  })();
  for (let restarts = 1; restarts <= 3; restarts++) {
    const before = sent;
    await until(() => sent > before + 200);
    await broker.stop();
    broker = await mosquitto(context, { settings, port: broker.port });
    await until(() => count(run.output.stderr, 'Connected') > restarts);
  }
  isRestarting = false;
  await sending;
  await until(() => rowsOf(parseLines(run.output.stdout)).length >= sent);
  const { stdout, stderr } = await run.stop();
  expect(rowsOf(parseLines(stdout)).map(([, ...axes]) => axes)).toEqual(ROWS.slice(0, sent));
  expect(count(stderr, '[disconnected]')).toBe(3);
});

test('the last will tells subscribers of a kill', async (context) => {
  const { url } = await mosquitto(context);
  const reader = await client(url);
  const heard = [];
  reader.on('message', (_, payload) => heard.push(JSON.parse(payload).online));
  await reader.subscribeAsync('out/presence');
  const run = kinecast(['run', 'sim:walk', '--to', `${url}/out`]);
  await until(() => heard.length === 1);
  await run.stop('SIGKILL');
  await until(() => heard.length === 2);
  expect(heard).toEqual([true, false]);
});

test('a viewer that does not read holds back nothing, and is told what it missed', async () => {
  const run = await served(['--models', 'last,mean', '--hop', '20ms', '--sensitivity', '0']);
  const viewer = await run.dial('/feed?emit=forecast,event');
  const heard = [];
  viewer.on('message', (data) => heard.push(JSON.parse(data))).pause();
  // A walker's bouts would be among the dropped messages too.
  await run.post('a', csvPart(machine(300), 0, 30_000));
  const [status] = await run.statuses();
  expect(status).toMatchObject({ samples: 30_000, ...NOTHING_LOST });
  viewer.resume();
  await until(() => heard.at(-1)?.code === 'feed-dropped');
  const dropped = Number.parseInt(heard.at(-1).message, 10);
  expect(await (await run.get('/metrics')).text()).toContain(`kinecast_feed_dropped_total ${dropped}\n`);
  expect(ofType(heard, 'forecast').length + dropped).toBe(
    status.models.last.forecasts + status.models.mean.forecasts,
  );
});

test('metrics keep a name as text, and the log is JSON when it is not a terminal', async () => {
  const run = await served(['--models', 'last'], { KINECAST_LOG_FORMAT: undefined });
  await run.post('a"} 1\nb', `${csvPart(ROWS, 0, 150)}oops,1\n${csvPart(ROWS, 150, 300)}`);
  const metrics = await (await run.get('/metrics')).text();
  expect(metrics).toContain('kinecast_samples_total{stream="a%22%7D 1%0Ab"} 300\n');
  expect(metrics).toMatch(/^kinecast_forecasts_total\{.*model="last"\} \d+$/m);
  expect(metrics).toContain('process_resident_memory_bytes');
  expect(await (await run.get('/healthz')).json()).toEqual({ ok: true, sources: [], sinks: [] });
  expect(parseLines((await run.stop()).stderr)).toContainEqual(
    expect.objectContaining({ level: 'warning', code: 'bad-line', stream: 'a"} 1\nb' }),
  );
});

test('an address without its scheme is refused without its password', async () => {
  const { stderr } = await kinecast(['run', 'me:hunter2@127.0.0.1/imu']).done;
  expect(stderr).toContain('me:***@127.0.0.1/imu');
});
