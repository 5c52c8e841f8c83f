import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { rootCertificates } from 'node:tls';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Link } from '../../../adapters/transports/link.js';
import { fromMqtt, mqttSink, startBroker } from '../../../adapters/integrations/mqtt/index.js';
import { secureSettings } from '../../../adapters/transports/tls.js';
import { testClock } from '../../support/clock.js';
import { certificate, freePort, mosquitto, until, watch } from '../../support/parts.js';
import { readingsOf } from '../../support/signals.js';
import { mqttClient, overhear, wire } from '../../support/wire.js';

const ANYONE = 'allow_anonymous true';
const event = (t, message = '') => ({
  type: 'event',
  v: 1,
  stream: 'a',
  t,
  kind: 'warning',
  code: 'overload',
  message,
});
const timesIn = (heard) => heard.map((text) => JSON.parse(text).t);
const upTo = (count) => Array.from({ length: count }, (_, i) => i);

async function openSink(address, options) {
  const [said, link] = [[], new Link('')];
  const sink = await mqttSink(address, { ...options, link, onNotice: ({ message }) => said.push(message) });
  onTestFinished(() => sink.close());
  return { sink, said, link };
}

async function embedded(options) {
  const codes = [];
  const broker = await startBroker({ port: 0, onNotice: ({ code }) => codes.push(code), ...options });
  onTestFinished(() => broker.close());
  return { url: `mqtt://127.0.0.1:${broker.address.port}`, port: broker.address.port, codes };
}

test('the embedded broker says why it has refused a login', async () => {
  const said = [];
  const { url } = await embedded({ token: 'sesame', onNotice: ({ message }) => said.push(message) });
  await expect(mqttSink(`${url}/out`)).rejects.toThrow('refused the login');
  expect(said).toEqual([expect.stringMatching(/no password.*phyphox.*POST/)]);
});

describe('a sink', () => {
  test.for([0, 1])('at QoS %d notices what message_size_limit drops, and only that', async (qos, context) => {
    const { url } = await mosquitto(context, { settings: [ANYONE, 'message_size_limit 2000'] });
    const [small, large] = [await openSink(`${url}/small`, { qos }), await openSink(`${url}/large`, { qos })];
    small.sink.write(event(0, 'x'.repeat(1000)));
    large.sink.write(event(0, 'x'.repeat(3000)));
    await until(() => large.said.some((message) => message.includes('message_size_limit')));
    await small.sink.close();
    expect(small.said).toEqual([expect.stringContaining('Connected')]);
  });

  test.for([20, 2])('at QoS 2 keeps within a window of %d, and all arrives', async (window, context) => {
    const { url } = await mosquitto(context, {
      settings: [ANYONE, `max_inflight_messages ${window}`, 'set_tcp_nodelay true'],
    });
    const heard = await overhear(url, 'out/+/event');
    const { sink } = await openSink(`${url}/out`, { qos: 2 });
    for (const t of upTo(600)) sink.write(event(t));
    await sink.close();
    await until(() => heard.length === 600);
    expect(timesIn(heard)).toEqual(upTo(600));
  });

  test('at QoS 2 counts what a broker had taken and then lost with its session', async (context) => {
    const broker = await mosquitto(context);
    const line = await wire(broker.port);
    const { sink, link } = await openSink(`mqtt://127.0.0.1:${line.port}/out`, { qos: 2 });
    line.loseAfter('up', 'last words');
    sink.write(event(1, 'last words'));
    await line.hasLost('up');
    await broker.stop();
    line.cut();
    await mosquitto(context, { port: broker.port });
    await sink.drained();
    expect(link.status).toMatchObject({ state: 'connected', lost: 1 });
  });

  const limited = {
    states: (context) => mosquitto(context, { settings: [ANYONE, 'max_packet_size 4000'] }),
    'does not state': () => embedded({ maxMessage: 4000 }),
  };
  test.for(Object.keys(limited).flatMap((kind) => [0, 1, 2].map((qos) => [kind, qos])))(
    'drops and counts what is over a limit that the broker %s, at QoS %d',
    async ([kind, qos], context) => {
      const { url } = await limited[kind](context);
      const heard = await overhear(url, 'out/+/event');
      const { sink, said, link } = await openSink(`${url}/out`, { qos });
      for (const t of upTo(20)) sink.write(event(t, 'x'.repeat(t % 2 === 0 ? 20_000 : 500)));
      await until(() => heard.length === 10);
      await sink.close();
      expect([timesIn(heard), link.status.lost]).toEqual([upTo(20).filter((t) => t % 2 === 1), 10]);
      expect(said.join()).toMatch(/larger ones are dropped.*max_packet_size/);
    },
  );

  test('publishes to a broker that retains nothing and takes QoS 1 at most', async (context) => {
    const { url } = await mosquitto(context, { settings: [ANYONE, 'retain_available false', 'max_qos 1'] });
    const heard = await overhear(url, 'out/+/event');
    const { sink, said } = await openSink(`${url}/out`, { qos: 2 });
    sink.write(event(1));
    await until(() => heard.length === 1);
    expect(said).toEqual([
      expect.stringMatching(/^Connected/),
      expect.stringMatching(/no retained.*QoS 1 at most/),
    ]);
  });

  test("is online after its own side of a connection was cut, whenever the broker's side ends", async (context) => {
    const { url, port } = await mosquitto(context);
    const [line, presence] = [await wire(port), await overhear(url, 'out/presence')];
    await openSink(`mqtt://127.0.0.1:${line.port}/out`);
    await until(() => presence.length === 1);
    line.cutClientSide();
    // The old connection's last will has been sent, and so cannot come later.
    await until(() => presence.length === 3);
    expect(presence.map((text) => JSON.parse(text).online)).toEqual([true, false, true]);
  });

  test('takes its client id from its address, beside a filter', async (context) => {
    const { url } = await mosquitto(context, { settings: [ANYONE, 'clientid_prefixes shed-'] });
    const { said } = await openSink(`${url}/out?emit=event&client-id=shed-1`);
    expect(said).toEqual([`Connected to ${url}/out.`]);
    await expect(mqttSink(`${url}/out`)).rejects.toThrow('refused');
  });
});

describe('a broker that lets us in and then says nothing', () => {
  async function mute() {
    const seen = { bytes: '' };
    const server = createServer((socket) => {
      socket.once('data', (connect) =>
        socket.write(Buffer.from([0x20, 2, 0, connect.includes('MQTT\x05') ? 1 : 0])),
      );
      socket.on('data', (bytes) => (seen.bytes += bytes.toString())).on('error', () => {});
    }).listen(0, '127.0.0.1');
    onTestFinished(() => server.close());
    await once(server, 'listening');
    return { url: `mqtt://127.0.0.1:${server.address().port}`, seen, clock: testClock() };
  }

  test('is named by a source', async () => {
    const [{ url, seen, clock }, link] = [await mute(), new Link('')];
    watch(() => fromMqtt(`${url}/imu/a`, { link, scheduler: clock.scheduler }));
    await until(() => seen.bytes.includes('imu/a'));
    clock.advance(11);
    expect(link.status).toMatchObject({ state: 'waiting', cause: expect.stringContaining('no SUBACK') });
  });

  test('is named by a sink', async () => {
    const { url, clock } = await mute();
    const { sink, said } = await openSink(`${url}/out`, { qos: 1, scheduler: clock.scheduler });
    sink.write(event(1));
    clock.advance(11);
    expect(said.at(-1)).toContain('no PUBACK');
  });
});

test('at QoS 2 with a session, a sample survives a cut before PUBREL, and even the end of the process', async (context) => {
  const { url, port } = await mosquitto(context);
  const [line, device] = [await wire(port), await mqttClient(url)];
  const subscribe = () =>
    watch((onNotice) =>
      fromMqtt(`mqtt://127.0.0.1:${line.port}/a`, {
        onNotice,
        qos: 2,
        session: 's',
        onBytes: () => line.lose('down'),
      }),
    );
  const seen = subscribe();
  await seen.connected();
  await device.publishAsync('a', '1,0,1', { qos: 2 });
  await line.hasLost('down');
  expect(readingsOf(seen.batches).map(([, x]) => x)).toEqual([1]);
  line.cut();
  await seen.connected(2);
  await device.publishAsync('a', '2,0,1', { qos: 2 });
  await line.hasLost('down');
  expect(readingsOf(seen.batches).map(([, x]) => x)).toEqual([1, 2]);
});

describe('the embedded broker', () => {
  test.each([0, 1, 2])(
    'passes retained and plain messages on in order at QoS %d, and keeps the last',
    async (qos) => {
      const { url } = await embedded();
      const [heard, device] = [await overhear(url, 'imu/#'), await mqttClient(url)];
      for (const i of upTo(400))
        device.publish(i % 2 ? 'imu/battery' : 'imu/a', `${i}`, { qos, retain: i % 2 === 0 });
      await until(() => heard.length === 400);
      const late = await overhear(url, 'imu/#');
      await until(() => late.length > 0);
      expect([heard.map(Number), late]).toEqual([upTo(400), ['398']]);
    },
  );

  test('loses nothing among senders that mix QoS and retaining', async () => {
    const { url } = await embedded();
    const [heard, ...devices] = [await overhear(url, '#'), await mqttClient(url), await mqttClient(url)];
    for (const i of upTo(600))
      devices[i % 2].publish(`imu/${i % 30}`, `${i}`, { qos: i % 3, retain: i % 5 === 0 });
    await until(() => heard.length === 600);
    expect(new Set(heard).size).toBe(600);
  });

  test('warns of an MQTT 5 client', async () => {
    const { url, codes } = await embedded();
    await expect(mqttClient(url, { protocolVersion: 5 })).rejects.toThrow('refused');
    await until(() => codes.includes('mqtt-5'));
  });

  test('holds WebSocket clients to its token, its origins and its size limit', async () => {
    const { port, codes } = await embedded({
      token: 'sesame',
      allowOrigin: ['http://localhost:5173'],
      maxMessage: 1000,
    });
    const dial = (password, origin) =>
      mqttClient(`ws://127.0.0.1:${port}`, { username: 'page', password, wsOptions: { origin } });
    await expect(dial('wrong', 'http://localhost:5173')).rejects.toThrow('Not authorized');
    await expect(dial('sesame', 'http://localhost:6000')).rejects.toThrow('connect');
    (await dial('sesame', 'http://localhost:5173')).publish('a', 'x'.repeat(10_000));
    await until(() => codes.includes('message-too-large'));
  });
});

describe('TLS', () => {
  const pem = ({ cert, key }) => ({ cert: readFileSync(cert), key: readFileSync(key) });
  const connect = (address, tls) => watch((onNotice) => fromMqtt(address, { onNotice, tls }));

  test('is not forced on a plain address by a certificate', async (context) => {
    const { url } = await mosquitto(context);
    const seen = connect(`${url}/a`, pem(certificate(context)));
    await seen.connected();
    expect(seen.notices).toEqual(['connected']);
  });

  test('trusts a given authority beside the usual ones', () => {
    expect(secureSettings({ ca: 'own' }).ca).toEqual(expect.arrayContaining(['own', ...rootCertificates]));
  });

  test('carries MQTT over WebSocket', async (context) => {
    const [{ cert, key }, port] = [certificate(context), await freePort()];
    const settings = [
      ANYONE,
      `listener ${port} 127.0.0.1`,
      'protocol websockets',
      'socket_domain ipv4',
      `certfile ${cert}`,
      `keyfile ${key}`,
    ];
    await mosquitto(context, { settings });
    await connect(`mqtt+wss://127.0.0.1:${port}/a`, { ca: readFileSync(cert) }).connected();
    const untrusting = connect(`mqtt+wss://127.0.0.1:${port}/a`);
    expect((await until(() => untrusting.error)).message).toContain('--tls-ca');
  });

  test('names a client certificate that is missing or rejected', async (context) => {
    const [server, stranger] = [certificate(context), certificate(context)];
    const settings = [
      ANYONE,
      `certfile ${server.cert}`,
      `keyfile ${server.key}`,
      `cafile ${server.cert}`,
      'require_certificate true',
    ];
    const address = `mqtts://127.0.0.1:${(await mosquitto(context, { settings })).port}/a`;
    const ca = readFileSync(server.cert);
    await connect(address, { ca, ...pem(server) }).connected();
    for (const tls of [{ ca }, { ca, ...pem(stranger) }]) {
      const seen = connect(address, tls);
      expect((await until(() => seen.error)).message).toMatch(/client certificate.*--tls-cert/);
    }
  });
});
