import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import mqtt from 'mqtt';
import { expect, onTestFinished, test } from 'vitest';
import { chartOf, openPage } from '../../support/browser.js';
import { codeIn } from '../../support/manual.js';
import { pack } from '../../support/packing.js';
import {
  freePort,
  kinecast,
  launch,
  need,
  parseLines,
  scratchFile,
  serialCable,
  until,
} from '../../support/parts.js';
import { served } from '../../support/served.js';
import { rowsOf, toCsv, walk } from '../../support/signals.js';

const ROWS = walk(3000);

async function udpReceiver() {
  const [socket, heard] = [createSocket('udp4').bind(0, '127.0.0.1'), []];
  onTestFinished(() => socket.close());
  await once(
    socket.on('message', (body) => heard.push(JSON.parse(body))),
    'listening',
  );
  return { socket, heard, url: `udp://127.0.0.1:${socket.address().port}` };
}

test('a layout holds on a serial port, MQTT, UDP, a WebSocket and POST', async (context) => {
  const [cable, broker, udp, { socket }] = [
    await serialCable(context),
    await freePort(),
    await freePort(),
    await udpReceiver(),
  ];
  const sources = [
    `serial:${cable.host}?stream=serial`,
    `mqtt://127.0.0.1:${broker}/mqtt`,
    `udp://:${udp}?stream=udp`,
  ];
  const flags = [
    '--broker',
    `${broker}`,
    '--struct',
    '<Ifff',
    '--sync',
    'AA55',
    '--to',
    '-',
    '--emit',
    'samples',
  ];
  const run = await served([...sources, ...flags]);
  await until(() => run.output.stderr.split('Connected').length === 3);
  const records = ROWS.slice(0, 200).map((row, i) =>
    pack(['UInt16BE', 0xaa55], ['UInt32LE', 10 * i], ...row.map((value) => ['FloatLE', value])),
  );
  const [client, webSocket] = [
    await mqtt.connectAsync(`mqtt://127.0.0.1:${broker}`),
    await run.dial('/ingest?stream=socket'),
  ];
  onTestFinished(() => client.end(true));
  writeFileSync(cable.board, Buffer.concat(records));
  socket.send(Buffer.concat(records), udp, '127.0.0.1');
  for (const record of records) client.publish('mqtt', record);
  for (const record of records) webSocket.send(record);
  await run.post('post', Buffer.concat(records).toString('hex'));
  for (const name of ['serial', 'mqtt', 'udp', 'socket', 'post']) {
    const samples = () => rowsOf(parseLines(run.output.stdout).filter(({ stream }) => stream === name));
    await until(() => samples().length === 200);
    expect(samples()[199]).toEqual([1.99, ...ROWS[199]].map((value) => expect.closeTo(value, 3)));
  }
});

test('a UDP sink sends a message a datagram, and counts those that are too large', async () => {
  const { heard, url } = await udpReceiver();
  const file = scratchFile('a.csv', toCsv(ROWS.slice(0, 1500)));
  const flags = ['--models', 'last', '--horizon', '10s', '--rate', '400', '--hop', '1s'];
  const { code, stderr } = await kinecast(['run', file, ...flags, '--to', `${url}?emit=forecast,status`])
    .done;
  await until(() => heard.at(-1)?.state === 'ended');
  const { forecasts } = heard.at(-1).models.last;
  expect([code, heard.every(({ type }) => type === 'status')]).toEqual([0, true]);
  expect(stderr).toMatch(
    new RegExp(`too large for a datagram.*every=50ms.*${forecasts} messages .* too large`, 's'),
  );
});

test.each([
  [['sim:walk', '--to', 'tcp://127.0.0.1:9/a.csv'], /mqtt:.*udp:.*nats:.*not "tcp:\/\/"/],
  [['sim:walk', '--to', 'udp://127.0.0.1'], /must look like udp:/],
  [['udp://:9', '--to', 'udp://127.0.0.1:9'], /where this run listens/],
  [['udp://:9', '--sync', 'AA'], /give that with --struct/],
])('%j is a wrong call', async (args, why) => {
  expect(await kinecast(['run', ...args]).done).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(why),
  });
});

test("the manual's Python reads the feed", async (context) => {
  const { port } = await served(['sim:walk', '--speed', '4']);
  const [code] = codeIn('docs/guides/programs.md', 'python');
  const { output } = launch(need(context, 'python3'), ['-u', '-c', code.replace('8080', port)]);
  await until(() => output.stdout.split('\n').length > 3 || output.stderr);
  expect(output).toEqual({
    stdout: expect.stringMatching(/^simulated-walker: \d\.\d\d g in half a second\n/),
    stderr: '',
  });
});

/** Chromium's emulated adapter, with a board that has Nordic's UART. It cannot notify, so the page's own events stand in for that. */
async function emulateBoard(page) {
  const [address, uuid] = ['09:09:09:09:09:09', (n) => `6e40000${n}-b5a3-f393-e0a9-e50e24dcca9e`];
  const adapter = await page.context().browser().newBrowserCDPSession();
  const send = (method, parameters) => adapter.send(`BluetoothEmulation.${method}`, parameters);
  await send('enable', { state: 'powered-on', leSupported: true });
  await send('simulatePreconnectedPeripheral', {
    address,
    name: 'knee',
    manufacturerData: [],
    knownServiceUuids: [uuid(1)],
  });
  let characteristicId;
  const offerService = async () => {
    const { serviceId } = await send('addService', { address, serviceUuid: uuid(1) });
    const characteristic = { serviceId, characteristicUuid: uuid(3), properties: { notify: true } };
    ({ characteristicId } = await send('addCharacteristic', characteristic));
    await send('addDescriptor', { characteristicId, descriptorUuid: '00002902-0000-1000-8000-00805f9b34fb' });
  };
  await offerService();
  const subscriptions = [];
  const agree = (method, parameters) => void send(method, { ...parameters, code: 0 }).catch(() => {});
  adapter.on('BluetoothEmulation.gattOperationReceived', ({ type }) =>
    agree('simulateGATTOperationResponse', { address, type }),
  );
  adapter.on('BluetoothEmulation.characteristicOperationReceived', ({ type }) => {
    if (type === 'subscribe-to-notifications') subscriptions.push(type);
    agree('simulateCharacteristicOperationResponse', { characteristicId, type });
  });
  const chooser = await page.context().newCDPSession(page);
  await chooser.send('DeviceAccess.enable');
  chooser.on('DeviceAccess.deviceRequestPrompted', ({ id, devices: [device] }) => {
    if (!device) return;
    // It is sent again as the list grows, and a second answer would crash Chromium.
    chooser.removeAllListeners('DeviceAccess.deviceRequestPrompted');
    void chooser.send('DeviceAccess.selectPrompt', { id, deviceId: device.id }).catch(() => {});
  });
  await page.addInitScript((rows) => {
    const { prototype } = globalThis.BluetoothRemoteGATTCharacteristic;
    const { startNotifications } = prototype;
    let [sent, start, timer] = [0];
    prototype.startNotifications = async function () {
      await startNotifications.call(this);
      start ??= performance.now();
      clearInterval(timer);
      timer = setInterval(() => {
        for (; start + 10 * sent <= performance.now(); sent++) {
          const value = new DataView(
            new TextEncoder().encode(`${10 * sent},${rows[sent % rows.length]}\n`).buffer,
          );
          Object.defineProperty(this, 'value', { value, configurable: true }).dispatchEvent(
            new Event('characteristicvaluechanged'),
          );
        }
      }, 20);
    };
  }, ROWS);
  // The emulation forgets a device's services when it drops out.
  return { subscriptions, drop: () => send('simulateGATTDisconnection', { address }).then(offerService) };
}

test.for(['/', '/phone'])(
  'on the page %s, the Bluetooth button leads to a forecast, also after a drop',
  async (path, context) => {
    const run = await served(['--models', 'knn-dtw']);
    const { page, problems, shows } = await openPage(context, {}, ['--enable-features=WebBluetooth']);
    const board = await emulateBoard(page);
    await page.goto(`http://127.0.0.1:${run.port}${path}`);
    await page.getByRole('button', { name: 'Connect a Bluetooth sensor' }).click();
    await shows('Live');
    await until(async () => (await chartOf(page)).coloured > 50);
    await board.drop();
    await until(() => board.subscriptions.length === 2);
    const [{ samples, detected }] = await run.statuses();
    await until(async () => (await run.statuses())[0].samples > samples + 50);
    expect([detected.unit, problems]).toEqual(['g', []]);
  },
);

test('a browser without Web Bluetooth is told so', async (context) => {
  const run = await served([]);
  const { page, shows } = await openPage(context, {}, ['--disable-features=WebBluetooth']);
  await page.goto(`http://127.0.0.1:${run.port}/`);
  await page.getByRole('button', { name: 'Connect a Bluetooth sensor' }).click();
  await shows('has no Web Bluetooth', '#bluetooth-answer');
  expect(await page.locator('#bluetooth').textContent()).toBe('Connect a Bluetooth sensor');
});
