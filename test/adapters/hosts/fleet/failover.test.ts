import { setTimeout as sleep } from 'node:timers/promises';
import { jetstream } from '@nats-io/jetstream';
import mqtt from 'mqtt';
import { expect, onTestFinished, test, vi } from 'vitest';
import { device, finishSending, MODEL_FLAGS, shareOut, singleProcess } from '../../../support/devices.js';
import { forecastsByStream, keptOutput, natsClient, natsServer, worker } from '../../../support/fleet.js';
import { kinecast, parseLines, until } from '../../../support/parts.js';
import { served } from '../../../support/served.js';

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
  await finishSending(devices);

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
