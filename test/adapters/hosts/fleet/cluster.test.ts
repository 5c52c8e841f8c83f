import { jetstream, jetstreamManager } from '@nats-io/jetstream';
import { expect, test, vi } from 'vitest';
import { logStream } from '../../../../adapters/transports/nats/names.js';
import { device, finishSending, MODEL_FLAGS, shareOut, singleProcess } from '../../../support/devices.js';
import {
  forecastsByStream,
  natsClient,
  natsCluster,
  withPartitions,
  worker,
} from '../../../support/fleet.js';
import { kinecast, parseLines } from '../../../support/parts.js';
import { served } from '../../../support/served.js';

const within = (seconds, check) => vi.waitUntil(check, { timeout: 1000 * seconds, interval: 100 });
const connected = (...runs) =>
  within(60, () => runs.every(({ output }) => output.stderr.includes('Connected')));

async function streamsOf(connection) {
  const streams = [];
  for await (const info of (await jetstreamManager(connection, { timeout: 2000 })).streams.list())
    streams.push(info);
  return streams.filter(({ config }) => config.name.includes('kinecast'));
}

/** Until each stream has three copies that are up to date, a second death could stop it. */
async function untilWhole(connection, count) {
  const isWhole = ({ cluster }) =>
    cluster.leader && cluster.replicas?.filter(({ current }) => current).length === 2;
  const wholeStreams = async () => (await streamsOf(connection).catch(() => [])).filter(isWhole);
  await within(90, async () => (await wholeStreams()).length === count);
}

/** A `watch`, with waits for a forecast of each device from after the call, and for the end of any backlog. */
function watching(url) {
  const run = kinecast(['watch', url, '--emit', 'forecast,gait']);
  const latest = new Map();
  let unread = '';
  run.child.stdout.on('data', (text) => {
    const lines = (unread + text).split('\n');
    unread = lines.pop();
    for (const { stream, t } of lines.map((line) => JSON.parse(line))) latest.set(stream, t);
  });
  const forecastsAgain = (devices) => {
    const goals = devices.map(({ stream, seconds }) => [stream, seconds() + 1]);
    return within(30, () => goals.every(([stream, goal]) => latest.get(stream) > goal));
  };
  const caughtUp = (devices) =>
    within(90, () => devices.every(({ stream, seconds }) => latest.get(stream) > seconds() - 2));
  return { ...run, forecastsAgain, caughtUp };
}

async function expectAsSingleProcess(watch, devices) {
  await finishSending(devices);
  const expected = await singleProcess(devices);
  const total = Object.values(expected).flat().length;
  await within(30, () => watch.output.stdout.split('\n').length > total).catch(() => {});
  const messages = parseLines(watch.output.stdout);
  const distinct = (keyOf) => new Set(messages.map(({ fleet }) => keyOf(fleet))).size;
  expect(distinct(({ partition, epoch }) => `${partition} ${epoch}`)).toBe(
    distinct(({ partition }) => partition),
  );
  const got = forecastsByStream(messages);
  const counts = (streams) => devices.map(({ stream }) => streams[stream]?.length);
  expect(Math.min(...counts(expected))).toBeGreaterThan(20);
  expect(counts(got)).toEqual(counts(expected));
  expect(got).toEqual(expected);
}

test('as each of three servers is killed in turn, and a worker too, every sensor is back within 30 s and nothing is missing', {
  timeout: 400_000,
}, async (context) => {
  const { servers, url } = await natsCluster(context);
  // One worker knows only the first server, and must learn of the others.
  const workers = [worker(url, MODEL_FLAGS), worker(servers[0].url, MODEL_FLAGS), worker(url, MODEL_FLAGS)];
  await connected(...workers);
  await shareOut(workers);
  const [watch, gateway] = [watching(url), await served(['--to', url])];
  await connected(watch, gateway);
  const connection = await natsClient(servers.map((server) => server.url));
  await untilWhole(connection, 68);

  const overNats = (name) => (text, sent) => {
    const publish = () =>
      jetstream(connection).publish(`imu.${name}`, text, { msgID: `${name} ${sent}`, timeout: 1000 });
    return vi.waitFor(publish, { timeout: 60_000 });
  };
  // Few sensors, since all nine processes catch up at once, and may share two cores.
  const sockets = await Promise.all([0, 1, 2, 3].map((i) => gateway.dial(`/ingest?stream=phone${i}`)));
  const devices = [
    ...sockets.map((_, i) => device(`imu/n${i}`, i, overNats(`n${i}`))),
    ...sockets.map((socket, i) => device(`phone${i}`, 20 + i, (text) => socket.send(text))),
  ];
  await watch.forecastsAgain(devices);
  for (const [i, server] of servers.entries()) {
    // Otherwise the 30 s would also have to cover what is left of the last outage.
    await watch.caughtUp(devices);
    await server.kill();
    if (i === 1) await workers.pop().stop('SIGKILL');
    await watch.forecastsAgain(devices);
    await server.start();
    await untilWhole(connection, 68);
  }
  await expectAsSingleProcess(watch, devices);
  await shareOut(workers);
  const ends = await Promise.all([...workers, gateway, watch].map(({ stop }) => stop()));
  expect(ends.map(({ code }) => code)).toEqual([0, 0, 0, 0]);
  const logs = ends.map(({ stderr }) => stderr).join();
  expect(logs).toContain('elects a leader');
  expect(logs).not.toMatch(/not enabled|snapshot-lost|input-expired|output-expired/);
});

test('a fleet with one replica keeps its data, is warned of, and outlives its server once a worker has raised them', async (context) => {
  const { servers, url } = await natsCluster(context, withPartitions(4));
  const old = worker(url, [...MODEL_FLAGS, '--replicas', '1']);
  await connected(old);
  const [watch, gateway] = [watching(url), await served(['--to', url])];
  await connected(watch, gateway);
  const socket = await gateway.dial('/ingest?stream=phone');
  const devices = [device('phone', 1, (text) => socket.send(text))];
  await watch.forecastsAgain(devices);
  await old.stop();

  const unchanged = worker(url, MODEL_FLAGS);
  await watch.forecastsAgain(devices);
  expect((await unchanged.stop()).stderr).toMatch(/8 of this fleet's .* --replicas 3\. \[few-replicas\]/);
  const connection = await natsClient(servers.map((server) => server.url));
  const { leader } = (await streamsOf(connection)).find(
    ({ config }) => config.name === 'kinecast-output',
  ).cluster;
  const raising = worker(url, [...MODEL_FLAGS, '--replicas', '3']);
  await untilWhole(connection, 8);
  await servers.find(({ name }) => name === leader).kill();
  await watch.forecastsAgain(devices);
  await expectAsSingleProcess(watch, devices);
  const { partition, epoch } = parseLines(watch.output.stdout)[0].fleet;
  const log = (await streamsOf(connection)).find(({ config }) => config.name === logStream(partition));
  expect(log.config.description).toBe(`epoch ${epoch}`);
  expect(raising.output.stderr).toContain('8 JetStream streams now have 3 replicas');
});
