import { setTimeout as sleep } from 'node:timers/promises';
import { jetstream } from '@nats-io/jetstream';
import mqtt from 'mqtt';
import { expect, onTestFinished, test, vi } from 'vitest';
import { forecastsByStream, keptOutput, natsClient, natsServer, worker } from '../../../support/fleet.js';
import { kinecast, parseLines, scratchFile, until } from '../../../support/parts.js';
import { csvPart, served } from '../../../support/served.js';
import { walk } from '../../../support/signals.js';

const MODEL_FLAGS = ['--hop', '500ms', '--history', '20s', '--emit', 'forecast,gait,event,status,samples'];
const BATCH = 10;
const MOST_SAMPLES = 15_000;

/** Sends a walk at its own pace. What cannot be sent at its time follows as soon as it can. */
function device(stream, seed, send) {
  const rows = walk(MOST_SAMPLES, seed);
  const state = { stream, rows, sent: 0, limit: MOST_SAMPLES };
  const begun = performance.now();
  const run = async () => {
    for (; state.sent < state.limit; state.sent += BATCH) {
      await sleep(Math.max(0, begun + 10 * state.sent - performance.now()));
      await send(csvPart(rows, state.sent, state.sent + BATCH), state.sent);
    }
  };
  onTestFinished(() => {
    state.limit = 0;
  });
  return Object.assign(state, { done: run() });
}

async function singleProcess(devices) {
  const lines = devices.flatMap(({ stream, rows, sent }) =>
    rows.slice(0, sent).map((row, i) => `${i / 100},${row.join()},${stream}\n`),
  );
  const file = scratchFile('all.csv', `t,x,y,z,stream\n${lines.join('')}`);
  return forecastsByStream(parseLines((await kinecast(['run', file, ...MODEL_FLAGS]).done).stdout));
}

const shareOut = (workers) =>
  vi.waitUntil(
    () => {
      const shares = workers.map(({ share }) => share());
      return shares.reduce((a, b) => a + b) === 64 && Math.max(...shares) - Math.min(...shares) <= 1;
    },
    { timeout: 40_000 },
  );

test('20 devices get the forecasts and footfalls of a single process through a kill, a pause, a join and a server restart', async (context) => {
  const server = await natsServer(context);
  const start = () => worker(server.url, MODEL_FLAGS);
  const [killed, paused, steady] = [start(), start(), start()];
  await shareOut([killed, paused, steady]);
  const watch = kinecast(['watch', server.url, '--emit', 'forecast,gait']);
  const gateway = await served(['--to', server.url]);
  await until(() => [watch, gateway].every(({ output }) => output.stderr.includes('Connected')));

  const connection = await natsClient(server.url);
  const overNats = (name) => (text, sent) =>
    vi.waitFor(
      () => jetstream(connection).publish(`imu.${name}`, text, { msgID: `${name} ${sent}`, timeout: 1000 }),
      {
        timeout: 60_000,
      },
    );
  // MQTT acknowledges what the log may not have, so those devices sit the restart out.
  let restarting;
  const client = await mqtt.connectAsync(server.mqttUrl, { reconnectPeriod: 200 });
  onTestFinished(() => client.on('error', () => {}).end(true));
  const overMqtt = (name) => async (text) => {
    await restarting;
    await client.publishAsync(`imu/${name}`, text, { qos: 1 });
  };
  const sockets = await Promise.all([0, 1, 2, 3].map((i) => gateway.dial(`/ingest?stream=phone.${i} é`)));
  const devices = [
    ...Array.from({ length: 8 }, (_, i) => device(`imu/n${i}`, i, overNats(`n${i}`))),
    ...Array.from({ length: 8 }, (_, i) => device(`imu/m${i}`, 10 + i, overMqtt(`m${i}`))),
    ...sockets.map((socket, i) => device(`phone.${i} é`, 20 + i, (text) => socket.send(text))),
  ];

  const sendFor = (seconds) => {
    const least = () => Math.min(...devices.map(({ sent }) => sent));
    const goal = least() + 100 * seconds;
    return until(() => least() >= goal);
  };

  await sendFor(7);
  await killed.stop('SIGKILL');
  await shareOut([paused, steady]);
  await sendFor(3);
  paused.child.kill('SIGSTOP');
  await shareOut([steady]);
  await sendFor(1);
  paused.child.kill('SIGCONT');
  await until(() => /lease-lost|disconnected/.test(paused.output.stderr));
  const joined = start();
  await shareOut([paused, steady, joined]);
  await sendFor(2);
  restarting = sleep(500).then(server.stop).then(server.start);
  await restarting;
  await until(() => joined.output.stderr.match(/Connected/g).length > 1);
  await sendFor(5);
  const limit = 50 * Math.ceil(Math.max(...devices.map(({ sent }) => sent)) / 50) + 50;
  for (const each of devices) each.limit = limit;
  await Promise.all(devices.map(({ done }) => done));

  const expected = await singleProcess(devices);
  const total = Object.values(expected).flat().length;
  expect([Object.keys(expected).length, total > 20 * 4 * 30]).toEqual([20, true]);
  await until(() => watch.output.stdout.split('\n').length > total).catch(() => {});
  const firsts = new Map();
  const repeats = [];
  for (const message of await keptOutput(connection)) {
    const { partition, epoch, sequence, index } = message.fleet;
    const id = [partition, epoch, sequence, index].join();
    if (firsts.has(id)) repeats.push([firsts.get(id), message]);
    else firsts.set(id, message);
  }
  const counts = (streams) =>
    Object.entries(streams)
      .map(([name, list]) => `${name} ${list.length}`)
      .sort();
  const once = forecastsByStream(firsts.values());
  expect(counts(once)).toEqual(counts(expected));
  expect(once).toEqual(expected);
  expect(forecastsByStream(parseLines(watch.output.stdout))).toEqual(expected);
  expect(repeats.length).toBeGreaterThan(0);
  expect(forecastsByStream(repeats.map(([, again]) => again))).toEqual(
    forecastsByStream(repeats.map(([first]) => first)),
  );
  const ends = await Promise.all([paused, steady, joined, gateway, watch].map(({ stop }) => stop()));
  expect(ends.map(({ code }) => code)).toEqual([0, 0, 0, 0, 0]);
});
