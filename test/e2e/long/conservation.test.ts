import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { writeFile } from 'node:fs/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { Link } from '../../../adapters/transports/link.js';
import { mqttSink, startBroker } from '../../../adapters/integrations/mqtt/index.js';
import { natsServer, withPartitions, worker } from '../../support/fleet.js';
import { freePort, kinecast, mosquitto, parseLines, serialCable, until } from '../../support/parts.js';
import { phyphoxPhone } from '../../support/phyphox.js';
import { ofType, rowsOf, walk } from '../../support/signals.js';
import { mqttClient, overhear, wire } from '../../support/wire.js';

const ROWS = walk(600).map((row, i) => [i / 100, ...row]);
const [BEFORE, DURING, AFTER] = [ROWS.slice(0, 250), ROWS.slice(250, 350), ROWS.slice(350)];
const SETTINGS = ['--models', 'last', '--emit', 'samples,event,status'];
const csv = (rows) => rows.map((row) => `${row.join()}\n`).join('');
const inTens = (rows) =>
  Array.from({ length: rows.length / 10 }, (_, i) => csv(rows.slice(10 * i, 10 * i + 10)));
const said = (run, words, times = 1) => until(() => run.output.stderr.split(words).length > times);

async function start(args, readyWords = 'Connected') {
  const run = kinecast(['run', ...args, '--to', '-', ...SETTINGS]);
  await said(run, readyWords);
  return run;
}

async function brokerWithWebSockets(context, more = []) {
  const socketPort = await freePort();
  const settings = [
    'allow_anonymous true',
    ...more,
    `listener ${socketPort} 127.0.0.1`,
    'protocol websockets',
    'socket_domain ipv4',
  ];
  const broker = await mosquitto(context, { settings });
  return { url: broker.url, ports: { mqtt: broker.port, 'mqtt+ws': socketPort } };
}

// Each rig gives the run, a way to send, and a way to send while the connection is being cut.
const overMqtt = (scheme, qos, hasSession) => async (context) => {
  const { url, ports } = await brokerWithWebSockets(context, ['max_inflight_messages 100']);
  const [line, device] = [await wire(ports[scheme]), await mqttClient(url)];
  const session = hasSession ? ['--mqtt-session', 'shed'] : [];
  const run = await start([`${scheme}://127.0.0.1:${line.port}/imu/a`, '--mqtt-qos', `${qos}`, ...session]);
  const send = async (rows) => {
    for (const text of inTens(rows)) await device.publishAsync('imu/a', text, { qos: 2 });
  };
  const sendThroughCut = async (rows) => {
    // The first message arrives and its acknowledgement does not; the others never come.
    line.lose('up');
    await send(rows.slice(0, 10));
    await hasUsed(run, rows[5][0]);
    line.lose('down');
    await send(rows.slice(10));
    await line.hasLost('down', csv(rows.slice(10)).length);
    line.cut();
    await said(run, 'Connected', 2);
  };
  return { run, send, sendThroughCut };
};

async function overDialledSocket() {
  const phone = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  onTestFinished(() => phone.close());
  await once(phone, 'listening');
  const line = await wire(phone.address().port);
  const run = await start([`ws://127.0.0.1:${line.port}/imu`]);
  const send = (rows) => inTens(rows).forEach((text) => [...phone.clients].at(-1).send(text));
  const sendThroughCut = async (rows) => {
    line.lose('down');
    send(rows);
    await line.hasLost('down', csv(rows).length);
    line.cut();
    await said(run, 'Connected', 2);
  };
  return { run, send, sendThroughCut };
}

async function listening() {
  const port = await freePort();
  return { run: await start(['--listen', `${port}`], 'Samples in'), line: await wire(port) };
}

async function overAcceptedSocket() {
  const { run, line } = await listening();
  let socket;
  const dial = () => {
    socket = new WebSocket(`ws://127.0.0.1:${line.port}/ingest?stream=a`).on('error', () => {});
    return once(socket, 'open');
  };
  await dial();
  const send = (rows) => inTens(rows).forEach((text) => socket.send(text));
  const sendThroughCut = async (rows) => {
    line.lose('up');
    send(rows);
    await line.hasLost('up', csv(rows).length);
    line.cut();
    await dial();
  };
  return { run, send, sendThroughCut };
}

async function overPost() {
  const { run, line } = await listening();
  const send = (rows) =>
    fetch(`http://127.0.0.1:${line.port}/ingest?stream=a`, { method: 'POST', body: csv(rows) });
  const sendThroughCut = async (rows) => {
    line.lose('down');
    const unanswered = send(rows).catch(() => {});
    await line.hasLost('down');
    line.cut();
    await unanswered;
    await until(() => send(rows).catch(() => false));
  };
  return { run, send, sendThroughCut };
}

async function overUdp() {
  const run = await start(['udp://:0'], 'Listening');
  const port = Number(/:(\d+) for/.exec(run.output.stderr)[1]);
  const socket = createSocket('udp4');
  onTestFinished(() => socket.close());
  const send = (rows) => inTens(rows).forEach((text) => socket.send(text, port, '127.0.0.1'));
  return { run, send, sendThroughCut: () => {} };
}

async function overSerial(context) {
  const cable = await serialCable(context);
  const run = await start([`serial:${cable.host}`]);
  // The first line after opening may be taken for a cut one.
  const send = (rows) => writeFile(cable.board, `\n${csv(rows)}`);
  const sendThroughCut = async () => {
    await cable.unplug();
    await serialCable(context, cable.folder);
    await said(run, 'Connected', 2);
  };
  return { run, send, sendThroughCut };
}

async function overPhyphox() {
  const phone = await phyphoxPhone();
  const line = await wire(phone.port);
  const run = await start([`phyphox://127.0.0.1:${line.port}`, '--unit', 'g']);
  const send = (rows) => phone.rows.push(...rows);
  const sendThroughCut = async (rows) => {
    line.lose('down');
    await line.hasLost('down');
    send(rows);
    line.cut();
    await said(run, 'Connected', 2);
  };
  return { run, send, sendThroughCut };
}

/** Both the sink into a fleet and the source out of it are cut. */
async function overFleet(context) {
  const server = await natsServer(context, withPartitions(1));
  const working = worker(server.url, SETTINGS);
  await until(() => working.share() === 1);
  const [into, outOf] = await Promise.all([0, 1].map(() => wire(Number(new URL(server.url).port))));
  const gateway = kinecast(['run', '-', '--to', `nats://127.0.0.1:${into.port}`]);
  const run = kinecast(['watch', `nats://127.0.0.1:${outOf.port}`, '--emit', 'samples,event,status']);
  await Promise.all([gateway, run].map((each) => said(each, 'Connected')));
  const send = (rows) => gateway.child.stdin.write(csv(rows));
  const sendThroughCut = async (rows) => {
    for (const line of [into, outOf]) line.lose('down');
    send(rows);
    for (const line of [into, outOf]) await line.hasLost('down');
    for (const line of [into, outOf]) line.cut();
  };
  return { run, send, sendThroughCut, end: () => gateway.child.stdin.end() };
}

const samplesOf = (run) => rowsOf(parseLines(run.output.stdout));
const hasUsed = (run, t) => until(() => samplesOf(run).at(-1)?.[0] >= t);

describe('through a cut, what a source was sent is used or counted as lost, and nothing is doubled', () => {
  const mqttRows = ['mqtt', 'mqtt+ws'].flatMap((scheme) => [
    ...[0, 1, 2].map((qos) => [`${scheme} at QoS ${qos}`, overMqtt(scheme, qos, false), { lost: 90 }]),
    ...[1, 2].map((qos) => [
      `${scheme} at QoS ${qos} with a session`,
      overMqtt(scheme, qos, true),
      { lost: 0 },
    ]),
  ]);
  test.for([
    ...mqttRows,
    ['a WebSocket that is dialled', overDialledSocket, { lost: 100 }],
    ['a WebSocket that is accepted', overAcceptedSocket, { lost: 100 }],
    ['POST', overPost, { lost: 0, repeats: 100 }],
    ['UDP', overUdp, { lost: 100 }],
    ['a serial port', overSerial, { lost: 100 }],
    ['phyphox', overPhyphox, { lost: 0 }],
    ['a fleet', overFleet, { lost: 0 }],
  ])('%s', async ([, rig, { lost, repeats = 0 }], context) => {
    const { run, send, sendThroughCut, end } = await rig(context);
    await send(BEFORE);
    await hasUsed(run, 2.4);
    await sendThroughCut(DURING);
    await send(AFTER);
    end?.();
    await hasUsed(run, 5.99);
    const messages = parseLines((await run.stop()).stdout);
    const { missing, late, bad } = ofType(messages, 'status').at(-1);
    const gaps = ofType(messages, 'event').filter(({ kind }) => kind === 'gap');
    const counted = gaps.reduce((sum, { seconds }) => sum + Math.round(100 * seconds) - 1, missing);
    const used = samplesOf(run);
    expect(used.length - missing + counted).toBe(ROWS.length);
    expect({ counted, late, bad }).toEqual({ counted: lost, late: repeats, bad: 0 });
    expect(new Set(used.map(([t]) => t)).size).toBe(used.length);
    expect(used.map(([, x]) => x)).toEqual(
      used.map(([t]) => expect.closeTo(ROWS[Math.round(100 * t)][1], 3)),
    );
  });
});

describe('through a cut, what a sink was given arrives or is counted as lost, and nothing is doubled', () => {
  async function embedded() {
    const broker = await startBroker({ port: 0 });
    onTestFinished(() => broker.close());
    const { port } = broker.address;
    return { url: `mqtt://127.0.0.1:${port}`, ports: { mqtt: port, 'mqtt+ws': port } };
  }
  const rows = ['mqtt', 'mqtt+ws'].flatMap((scheme) => [
    ...[0, 1, 2].map((qos) => ({ scheme, qos, way: 'up', broker: 'mosquitto' })),
    ...[0, 1, 2].map((qos) => ({ scheme, qos, way: 'up', broker: 'the embedded broker' })),
    // Only QoS 2 can tell a lost acknowledgement from a lost message.
    { scheme, qos: 2, way: 'down', broker: 'mosquitto' },
  ]);
  test.for(rows)(
    '$scheme to $broker at QoS $qos, losing what goes $way',
    async ({ scheme, qos, way, broker }, context) => {
      const { url, ports } = await (broker === 'mosquitto' ? brokerWithWebSockets(context) : embedded());
      const [line, heard, link] = [
        await wire(ports[scheme]),
        await overhear(url, 'out/+/event'),
        new Link(''),
      ];
      const sink = await mqttSink(`${scheme}://127.0.0.1:${line.port}/out`, { qos, link });
      const write = (from, to) => {
        for (let t = from; t < to; t++) sink.write({ type: 'event', v: 1, stream: 'a', t, kind: 'restart' });
      };
      // So many that QoS 0 asks at once for them to be confirmed.
      write(0, 500);
      await until(() => heard.length === 500);
      await (await mqttClient(url)).publishAsync('fence', '', { qos: 2 });
      await nextTurn();
      line.lose(way);
      write(500, 530);
      await line.hasLost(way);
      line.cut();
      await until(() => link.status.state === 'waiting');
      write(530, 700);
      await sink.drained();
      await sink.close();
      await until(() => JSON.parse(heard.at(-1)).t === 699);
      const times = heard.map((text) => JSON.parse(text).t);
      expect([times.length + link.status.lost, link.status.lost]).toEqual([700, qos === 0 ? 30 : 0]);
      expect(times).toEqual([...new Set(times)].sort((a, b) => a - b));
    },
  );
});
