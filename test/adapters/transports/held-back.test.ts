import { createSocket } from 'node:dgram';
import { writeFile } from 'node:fs/promises';
import { Subject } from 'rxjs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Decoder } from '../../../adapters/formats/decoder.js';
import { fromHttp } from '../../../adapters/server/index.js';
import { fromMqtt } from '../../../adapters/integrations/mqtt/index.js';
import { fromSerial } from '../../../adapters/transports/serial/index.js';
import { fromUdp } from '../../../adapters/transports/udp/index.js';
import { testClock } from '../../support/clock.js';
import { mosquitto, serialCable, until, watch } from '../../support/parts.js';
import { readingsOf, walk } from '../../support/signals.js';
import { mqttClient } from '../../support/wire.js';

const ROWS = walk(60).map((row, i) => [i / 100, ...row]);
const csv = (rows) => rows.map((row) => `${row.join()}\n`).join('');

const SOURCES = {
  async mqtt(context, options) {
    const { url } = await mosquitto(context);
    const seen = watch((onNotice) => fromMqtt(`${url}/a`, { ...options, onNotice }));
    await seen.connected();
    const device = await mqttClient(url);
    return { seen, send: (text) => device.publish('a', text) };
  },
  async serial(context, options) {
    const { host, board } = await serialCable(context);
    const seen = watch((onNotice) => fromSerial({ path: host, ...options, onNotice }));
    await seen.connected();
    // The last row is cut short, and must not be read.
    return { seen, send: (text) => writeFile(board, `\n${text}0.1,0.2,0.3,1`) };
  },
  async udp(_context, options) {
    let port;
    const seen = watch(() =>
      fromUdp('udp://:0', { ...options, onListening: (address) => ({ port } = address) }),
    );
    const socket = createSocket('udp4');
    onTestFinished(() => socket.close());
    await until(() => port);
    return { seen, send: (text) => socket.send(text, port, '127.0.0.1') };
  },
  async http(_context, options) {
    let port;
    const seen = watch(() =>
      fromHttp({ port: 0, ...options, onListening: (address) => ({ port } = address) }),
    );
    await until(() => port);
    return { seen, send: (body) => fetch(`http://127.0.0.1:${port}/ingest`, { method: 'POST', body }) };
  },
};

describe.each(Object.keys(SOURCES))('ten bare rows by %s', (name) => {
  test.for(['a silence', 'a stop'])('are delivered at %s', async (moment, context) => {
    const [clock, stop] = [testClock(), new Subject()];
    let received = '';
    const onBytes = (bytes) => (received += bytes.toString());
    const { seen, send } = await SOURCES[name](context, { scheduler: clock.scheduler, until: stop, onBytes });
    await send(csv(ROWS.slice(0, 10)));
    await until(() => received.includes(csv([ROWS[9]])));
    expect(readingsOf(seen.batches)).toEqual([]);
    if (moment === 'a stop') stop.next();
    else clock.advance(2);
    expect(readingsOf(seen.batches)).toEqual(ROWS.slice(0, 10));
  });
});

test('a silence after one row does not decide the columns', () => {
  const decoder = new Decoder({ origin: 'a' });
  const rows = walk(60).map((row) => [...row, 21.5]);
  decoder.message(Buffer.from(csv(rows.slice(0, 1))));
  expect(decoder.flush('silence')).toEqual([]);
  const later = readingsOf(decoder.message(Buffer.from(csv(rows.slice(1)))));
  expect(later).toEqual(rows.map(([x, y, z]) => [Number.NaN, x, y, z]));
});

test("a silence after a board's banner does not decide the format, and a stop delivers even two rows", () => {
  const decoder = new Decoder({ origin: 'a' });
  decoder.chunk(Buffer.from('x: 12\n'));
  expect(decoder.flush('silence')).toEqual([]);
  decoder.chunk(Buffer.from(csv(ROWS.slice(0, 2))));
  expect(readingsOf(decoder.flush('stop'))).toEqual(ROWS.slice(0, 2));
});
