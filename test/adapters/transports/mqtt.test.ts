import { readFileSync } from 'node:fs';
import { from } from 'rxjs';
import { expect, test } from 'vitest';
import { mqttClient, overhear, wire } from '../../support/wire.js';
import { fromMqtt, mqttSink } from '../../../adapters/integrations/mqtt/index.js';
import { toTopicLevel } from '../../../adapters/transports/mqtt/topics.js';
import { parseMqttUrl } from '../../../adapters/transports/mqtt/url.js';
import { live } from '../../../pipelines/index.js';
import { certificate, freePort, mosquitto, passwordSettings, until, watch } from '../../support/parts.js';
import { collect, ofType, readingsOf, stamped, walk } from '../../support/signals.js';

const subscribe = (url, options) => watch((onNotice) => fromMqtt(url, { onNotice, ...options }));

test('addresses keep their wildcards, and their name holds no secret', () => {
  expect(parseMqttUrl('mqtts://me:p%2F@ss@[::1]/a/+/#')).toEqual({
    protocol: 'mqtts',
    host: '::1',
    port: 8883,
    username: 'me',
    password: 'p/@ss',
    path: 'a/+/#',
    name: 'mqtts://[::1]:8883',
  });
  expect(() => fromMqtt('mqtt://localhost/a/#/b')).toThrow('whole last one');
});

test('any stream name is one topic level', () => {
  expect(toTopicLevel('a/b+#. é_-%')).toBe('a%2Fb%2B%23%2E%20%C3%A9_-%25');
});

test('each topic is a stream; stale retained messages and our own output are ignored', async (context) => {
  const { url } = await mosquitto(context);
  const device = await mqttClient(url);
  await device.publishAsync('imu/old', '9,9,9', { retain: true, qos: 1 });
  const seen = subscribe(`${url}/#`);
  await seen.connected();
  const topics = [];
  await device.on('message', (topic) => topics.push(topic)).subscribeAsync('out/+/+/#');
  const sink = await mqttSink(`${url}/out`);
  sink.write({ type: 'forecast', v: 1, stream: 'imu/a', model: 'knn-dtw', x: [1], y: [1], z: [1] });
  sink.write({ type: 'status', v: 1, stream: 'b' });
  await sink.close();
  await until(() => topics.length === 2);
  device.publish('imu/a', '0,0,1');
  device.publish('imu/b', '{"x":0,"y":1,"z":0}');
  await until(() => seen.batches.length >= 2);
  expect(topics).toEqual(['out/imu%2Fa/forecast/knn-dtw', 'out/b/status']);
  expect(seen.batches.map(({ stream }) => stream)).toEqual(['imu/a', 'imu/b']);
});

test('two copies with default settings both stay connected', async (context) => {
  const { url } = await mosquitto(context);
  const copies = [subscribe(`${url}/a`), subscribe(`${url}/a`)];
  for (const copy of copies) await copy.connected();
  (await mqttClient(url)).publish('a', '0,0,1');
  await until(() => copies.every(({ batches }) => batches.length === 1));
  expect(copies.map(({ notices }) => notices)).toEqual([['connected'], ['connected']]);
});

test('it waits for a broker, and after three restarts gets each sample once', async (context) => {
  const port = await freePort();
  const seen = subscribe(`mqtt://127.0.0.1:${port}/imu/+`);
  await until(() => seen.notices.length > 0);
  let broker;
  for (let starts = 1; starts <= 4; starts++) {
    await broker?.stop();
    broker = await mosquitto(context, { port });
    await seen.connected(starts);
  }
  const device = await mqttClient(broker.url);
  for (let i = 0; i <= 10; i++) device.publish('imu/a', `${i},0,1`);
  await until(() => readingsOf(seen.batches).some(([, x]) => x === 10));
  expect(readingsOf(seen.batches).map(([, x]) => x)).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10]);
  expect(seen.notices).toEqual(Array(4).fill(['disconnected', 'connected']).flat());
});

test('while its broker is away a sink keeps the newest messages, counts the rest, and then goes on', async (context) => {
  const broker = await mosquitto(context);
  const [link, notices] = [await wire(broker.port), []];
  const onNotice = ({ message }) => notices.push(message);
  const sink = await mqttSink(`mqtt://127.0.0.1:${link.port}/out`, { queue: 2, onNotice });
  const heard = await overhear(broker.url, 'out/a/status');
  link.cut();
  link.lose('up');
  await until(() => notices.length === 2);
  for (let t = 0; t < 5; t++) sink.write({ type: 'status', stream: 'a', t });
  link.cut();
  await sink.drained();
  sink.write({ type: 'status', stream: 'a', t: 5 });
  await sink.close();
  await until(() => heard.length === 3);
  expect(heard.map((text) => JSON.parse(text).t)).toEqual([3, 4, 5]);
  expect(notices.at(-1)).toMatch(/^3 messages/);
});

test('a QoS 1 message that the broker sends again, as it missed the acknowledgement, is taken once', async (context) => {
  const broker = await mosquitto(context);
  const link = await wire(broker.port);
  const seen = subscribe(`mqtt://127.0.0.1:${link.port}/a`, { session: 'kept' });
  const device = await mqttClient(broker.url);
  const taken = () => readingsOf(seen.batches).map(([, x]) => x);
  await seen.connected();
  link.lose('up');
  // With no stamps, nothing later could tell a repeat from a new reading.
  await device.publishAsync('a', '{"x":1,"y":0,"z":1}', { qos: 1 });
  await link.hasLost('up');
  link.cut();
  await seen.connected(2);
  for (const x of [1, 2]) await device.publishAsync('a', `{"x":${x},"y":0,"z":1}`, { qos: 1 });
  await until(() => taken().includes(2));
  expect(taken()).toEqual([1, 1, 2]);
});

test('a command that the broker has retained is not obeyed, and a fresh one is', async (context) => {
  const { url } = await mosquitto(context);
  const person = await mqttClient(url);
  await person.publishAsync('out/a/learn', 'now', { retain: true, qos: 1 });
  const [sink, commands] = [await mqttSink(`${url}/out`, { takesCommands: true }), []];
  sink.commands.subscribe(({ command }) => commands.push(command));
  // The broker sends what it has retained as soon as the subscription stands, and so before this gets through.
  await until(async () => {
    await person.publishAsync('out/a/accept', '', { qos: 1 });
    return commands.includes('accept');
  });
  await sink.close();
  expect(commands).not.toContain('learn');
});

test('the right password gets in, and a wrong one is a final error that does not show it', async (context) => {
  const { port } = await mosquitto(context, { settings: passwordSettings(context, 'me', 'secret') });
  await subscribe(`mqtt://me:secret@127.0.0.1:${port}/a`).connected();
  await subscribe(`mqtt://127.0.0.1:${port}/a`, { username: 'me', password: 'secret' }).connected();
  const wrong = subscribe(`mqtt://me:hunter2@127.0.0.1:${port}/a`);
  expect(await until(() => wrong.error)).toMatchObject({
    code: 'login-refused',
    message: expect.not.stringContaining('hunter2'),
  });
  await expect(mqttSink(`mqtt://127.0.0.1:${port}/out`)).rejects.toThrow('refused the login');
});

test('TLS works with the right authority, and is refused without it', async (context) => {
  const { cert, key } = certificate(context);
  const { port } = await mosquitto(context, {
    settings: ['allow_anonymous true', `certfile ${cert}`, `keyfile ${key}`],
  });
  await subscribe(`mqtts://127.0.0.1:${port}/a`, { tls: { ca: readFileSync(cert) } }).connected();
  const untrusting = subscribe(`mqtts://127.0.0.1:${port}/a`);
  expect((await until(() => untrusting.error)).message).toContain('--tls-ca');
});

test.for([
  [undefined, ['ar', 'last']],
  [true, ['ar']],
])(
  'with sparesModels %s, the statuses of live have the models %j',
  async ([sparesModels, models], context) => {
    const { url } = await mosquitto(context);
    const sink = await mqttSink(`${url}/out?emit=forecast&models=ar`, { sparesModels });
    const graph = live({
      sources: [from(stamped(walk(300)))],
      sinks: [sink],
      forecast: { models: ['ar', 'last'] },
    });
    const statuses = ofType(await collect(graph), 'status');
    await sink.close();
    expect(Object.keys(statuses.at(-1).models)).toEqual(models);
  },
);
