import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { fromBluetooth } from '../../adapters/browser/index.js';
import { compressedPolarFrame, pack } from '../support/packing.js';
import { until } from '../support/parts.js';
import { cutInto, readingsOf, walk } from '../support/signals.js';

const ROWS = walk(60).map((row) => row.map((value) => Math.round(1000 * value) + 0));
const shorts = (values) => pack(...values.map((value) => ['Int16LE', value]));
const notFound = () => Promise.reject(new DOMException('Not there', 'NotFoundError'));
const uart = (n) => `6e40000${n}-b5a3-f393-e0a9-e50e24dcca9e`;
const wit = (n) => `0000ffe${n}-0000-1000-8000-00805f9a34fb`;
const microBit = (n) => `e95d${n}-251d-470a-a062-fa1922dfa9a8`;
const polar = (n) => `fb005c8${n}-02e7-f387-1cad-8acd2d8df0c8`;

afterEach(() => vi.unstubAllGlobals());

/** A stand-in for a browser with one device, which sends on `data` and takes commands on `control`. */
function attach({ service, data, control, answer = () => undefined, read = () => [10, 0] }, options) {
  const seen = { written: [], batches: [], states: [], error: undefined };
  const viewOf = (bytes) => new DataView(Uint8Array.from(bytes).buffer);
  const characteristic = (uuid, properties) => {
    const made = Object.assign(new EventTarget(), { uuid, properties });
    const notify = (bytes) =>
      Object.assign(made, { value: viewOf(bytes) }).dispatchEvent(new Event('characteristicvaluechanged'));
    const writeValueWithResponse = async (bytes) => {
      const reply = answer(seen.written.push(Buffer.from(bytes).toString('hex')), bytes[0]);
      if (reply) queueMicrotask(() => notify(Buffer.from(reply, 'hex')));
    };
    const readValue = async () => viewOf(read(seen.written));
    return Object.assign(made, {
      notify,
      writeValueWithResponse,
      readValue,
      startNotifications: async () => {},
    });
  };
  const parts = [characteristic(control, { write: true }), characteristic(data, { notify: true })];
  const found = {
    getCharacteristics: async () => parts,
    getCharacteristic: async (uuid) => parts.find((part) => part.uuid === uuid),
  };
  const gatt = {
    connect: async () => (gatt.connected = true),
    disconnect: () => (gatt.connected = false),
    getPrimaryService: async (uuid) => (uuid === service ? found : notFound()),
  };
  const device = Object.assign(new EventTarget(), { name: 'probe', gatt });
  vi.stubGlobal('navigator', { bluetooth: { requestDevice: async () => device } });
  const reading = fromBluetooth({ ...options, onConnection: (isOpen) => seen.states.push(isOpen) }).subscribe(
    {
      next: (batch) => seen.batches.push(batch),
      error: (error) => (seen.error = error),
    },
  );
  onTestFinished(() => reading.unsubscribe());
  return Object.assign(seen, {
    gatt,
    reading,
    send: (notifications) => notifications.forEach(parts[1].notify),
    started: (times = 1) => until(() => seen.states.filter(Boolean).length === times),
    drop: () => [gatt.disconnect(), device.dispatchEvent(new Event('gattserverdisconnected'))],
    axes: () => readingsOf(seen.batches).map(([, ...axes]) => axes),
  });
}

const UART = { service: uart(1), data: uart(3), control: uart(2) };
const OFFERED = 'f001020000' + '00013400' + '01011000' + '0203020008001000' + '040103';
const POLAR = { service: polar(0), data: polar(2), control: polar(1) };

test("a UART's pieces are joined, and after a drop it is connected again, without the line that was cut", async () => {
  const sensor = attach(UART);
  const text = Buffer.from(`x,y,z\n${ROWS.map((row) => `${row.join()}\n`).join('')}12,3`);
  await sensor.started();
  sensor.send(cutInto(text, [20]));
  sensor.drop();
  await sensor.started(2);
  sensor.send([Buffer.from('4,5,6\n')]);
  expect([sensor.states, sensor.axes()]).toEqual([
    [true, false, true],
    [...ROWS, [4, 5, 6]],
  ]);
  expect(sensor.batches[0]).toMatchObject({ stream: 'probe', arrival: expect.any(Number) });
});

test("a UART's packed records are read by a layout", async () => {
  const sensor = attach(UART, { struct: '<hhh', sync: 'AA' });
  await sensor.started();
  sensor.send(cutInto(Buffer.concat(ROWS.flatMap((row) => [Buffer.of(0xaa), shorts(row)])), [20]));
  expect(sensor.axes()).toEqual(ROWS.slice(0, -1));
});

test('a WitMotion sensor is unlocked and set to 100 Hz, and nothing is saved on it', async () => {
  const sensor = attach({ service: wit(5), data: wit(4), control: wit(9) });
  await sensor.started();
  sensor.send(ROWS.map((row) => Buffer.concat([Buffer.of(0x55, 0x61), shorts([...row, 0, 0, 0, 0, 0, 0])])));
  sensor.reading.unsubscribe();
  await until(() => !sensor.gatt.connected);
  expect([sensor.written, sensor.axes()]).toEqual([
    ['ffaa6988b5', 'ffaa030900', 'ffaa1f0400'],
    ROWS.slice(0, -1),
  ]);
});

test('a micro:bit that turns 10 ms down is asked for 20', async () => {
  const read = (written) => (written.length === 1 ? [0xe8, 3] : [20, 0]);
  const sensor = attach({
    service: microBit('0753'),
    data: microBit('ca4b'),
    control: microBit('fb24'),
    read,
  });
  await sensor.started();
  sensor.send(ROWS.map(shorts));
  expect([sensor.written, sensor.axes(), sensor.batches[0].hints.unit]).toEqual([
    ['0a00', '1400'],
    ROWS,
    'mg',
  ]);
});

test('a Polar sensor that is still running is started anew at its nearest rate, read with its factor, and stopped', async () => {
  const factor = pack(['FloatLE', 2 ** -12]).toString('hex');
  const replies = [OFFERED, 'f002020600', 'f003020000', `f0020200000501${factor}`];
  const sensor = attach({ ...POLAR, answer: (count) => replies[count - 1] });
  await sensor.started();
  sensor.send([compressedPolarFrame(9, ROWS, 8, 0x80)]);
  sensor.reading.unsubscribe();
  await until(() => !sensor.gatt.connected);
  const start = '0202000134000101100002010800040103';
  expect(sensor.written).toEqual(['0102', start, '0302', start, '0302']);
  expect(sensor.axes()).toEqual(ROWS.map((row) => row.map((value) => value / 4096)));
});

describe('it gives a plain reason for', () => {
  test.each([
    [
      'an unknown device',
      { ...UART, service: 'other' },
      /probe is no sensor that kinecast knows.*Polar, WitMotion/,
    ],
    [
      'a sensor in its charger',
      { ...POLAR, answer: (_, command) => (command === 1 ? OFFERED : 'f002020d00') },
      /in its charger/,
    ],
  ])('%s', async (_, kind, why) => {
    const sensor = attach(kind);
    await until(() => sensor.error);
    expect([sensor.error.code, sensor.error.message, sensor.gatt.connected]).toEqual([
      'no-bluetooth',
      expect.stringMatching(why),
      false,
    ]);
  });

  test.each([
    ['a browser without Web Bluetooth', undefined, /no Web Bluetooth.*Chrome/],
    ['a choice that was cancelled', { requestDevice: notFound }, /No sensor was chosen/],
    ['a missing adapter', { requestDevice: notFound, getAvailability: async () => false }, /switched off/],
    [
      'a refusal',
      { requestDevice: () => Promise.reject(new DOMException('Blocked', 'SecurityError')) },
      /did not allow/,
    ],
  ])('%s', async (_, bluetooth, why) => {
    vi.stubGlobal('navigator', { bluetooth });
    await expect(fromBluetooth().forEach(() => {})).rejects.toThrow(why);
  });
});
