import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Decoder } from '../../../adapters/formats/decoder.js';
import { DecoderTable } from '../../../adapters/formats/decoder-table.js';
import { allOf } from '../../../adapters/formats/slices.js';
import { decodeTopic } from '../../../adapters/formats/topic-payloads.js';
import { convert, normalizeBatches, witFrame } from '../../support/decoding.js';
import { walk } from '../../support/signals.js';

const G = 9.80665;
// Senders with stamps run at 50 Hz here, so that ignoring the stamps gives the wrong length.
const rows = walk(240).filter((_, i) => i % 2 === 0);
const each = (render, end = '\n') => rows.map((row, i) => render(row, i / 50, i) + end).join('');
const times = (row, by, digits = 4) => row.map((value) => (value * by).toFixed(digits));
const metric = (row) => times(row, G).map(Number);
const xyz = ([x, y, z]) => ({ x, y, z });
const ndjson = (render) => each((...args) => JSON.stringify(render(...args)));
const clock = (seconds) => new Date(1000 * seconds + 0.5).toISOString().slice(11, 23);
const comma = (value) => `${value}`.replace('.', ',');
const UNTIMED = { inputRate: 50 };
const plain = `t,x,y,z\n${each((row, t) => `${t},${row.join()}`)}`;

function longFrame(row, seconds) {
  const frame = Buffer.alloc(seconds === undefined ? 20 : 28);
  witFrame(0x61, row).copy(frame, 0, 0, 10);
  if (seconds === undefined) return frame;
  frame.set([27, 3, 9, 8, 0, Math.floor(seconds)], 20);
  frame.writeUInt16LE(Math.round(1000 * (seconds % 1)), 26);
  return frame;
}

function pushes(entriesOf) {
  const pushOf = (start) => ({
    messageId: start,
    sessionId: 's',
    payload: rows.slice(start, start + 10).flatMap((row, i) =>
      Object.entries({ gyroscope: [3, 3, 3], ...entriesOf(row) }).map(([name, values]) => ({
        name,
        time: 1.8e18 + (start + i) * 2e7,
        values: xyz(values),
      })),
    ),
  });
  return Array.from({ length: 12 }, (_, i) => `${JSON.stringify(pushOf(10 * i))}\n`).join('');
}

const SENDERS = {
  'phyphox, decimal commas': [
    `"Time (s)";"Acceleration x (m/s^2)";"Acceleration y (m/s^2)";"Acceleration z (m/s^2)"\n${each((row, t) => [t, ...metric(row)].map((v) => comma(v.toExponential(6).toUpperCase())).join(';'))}`,
  ],
  'Sensor Logger, file': [
    `time,seconds_elapsed,z,y,x\n${each((row, t) => `1.8E+18,${t},${metric(row).reverse().join()}`)}`,
  ],
  'Physics Toolbox': [
    `\ntime,gFx,gFy,gFz,ax,ay,az,wx,wy,wz,\n${each((row, t) => `${t},${row.join().replaceAll('-', '−')},0,0,0,1,2,3,`)}`,
  ],
  'clock times past midnight': [
    `time;gFx;gFy;gFz\n${each((row, t) => `${clock(86_399 + t).replace('.', ':')};${row.map(comma).join(';')}`)}`,
  ],
  'ActiGraph, no stamps': [
    `--- Data File Created By ActiGraph at 50 Hz  Filter Normal ---,,\nEpoch Period (hh:mm:ss) 00:00:00,,\nAccelerometer X,Accelerometer Y,Accelerometer Z\n${each((row) => row.join())}`,
  ],
  'day-first dates past midnight': [
    `Timestamp,Accelerometer X,Accelerometer Y,Accelerometer Z\n${each((row, t) => `${t < 1 ? 22 : 23}/3/2027 ${clock(86_399 + t)},${row.join()}`)}`,
  ],
  'x-IMU3, serial': [each((row, t, i) => `I,${2e4 * i},1.5,-2.5,0.5,${row.join()}\nQ,${2e4 * i},1,0,0,0`)],
  'a data frame with row numbers': [
    `,timestamp_ms,accX,accY,accZ,label\n${each((row, t, i) => `${i},${20 * i},${row.join()},"walk, slow"`)}`,
  ],
  'a data frame indexed by date': [
    `,x,y,z\n${each((row, t) => `2027-01-15 ${clock(t)}+01:00,${row.join()}`)}`,
  ],
  "R's table": [`"t" "x" "y" "z"\n${each((row, t, i) => `"${i + 1}" ${t} ${row.join(' ')}`)}`],
  'a spreadsheet': [
    `Walk 3,,,,\n,,,,\n,Zeit,X,Y,Z\n,ms,mg,mg,mg\n${each((row, t, i) => `,"${(1000 + 20 * i).toLocaleString('en')}",${row.map((v) => `"${(1000 * v).toLocaleString('en', { minimumFractionDigits: 1 })}"`).join()}`)},,,,\n`,
  ],
  'sensors in turn, tagged': [
    `sensor,t,x,y,z\n${each((row, t) => `GYR,${t},3,3,3\nACC,${t},${row.join()}`)}`,
  ],
  'no header, after a row number': [each((row, t, i) => `${i},${t},${row.join()}`), {}, ['columns-assumed']],
  'UTF-16': [Buffer.from(`\uFEFF${plain.replaceAll(',', '\t')}`, 'utf16le')],
  'UTF-16, big-endian, unmarked': [Buffer.from(plain, 'utf16le').swap16()],
  'a Windows code page': [
    Buffer.from(
      `t (µs),x (m/s²),y (m/s²),z (m/s²)\n${each((row, t, i) => `${2e4 * i},${metric(row).join()}`)}`,
      'latin1',
    ),
  ],
  'the serial monitor': [each((row) => `12:00:01.123 -> ${row.join('\t')}`), UNTIMED],
  'Arduino plotter': [each(([x, y, z], t, i) => `ax:${x},ay:${y},az:${z},gx:3,gy:3,gz:3,millis:${20 * i}`)],
  'Adafruit readings': [
    `Accelerometer range set to: +-8G\n${each((row) => `Acceleration X: ${metric(row)[0]}, Y: ${metric(row)[1]}, Z: ${metric(row)[2]} m/s^2\nRotation X: 3, Y: 3, Z: 3 rad/s\nTemperature: 23.4 degC\n`, '\r\n')}`,
    UNTIMED,
  ],
  'headings over axes': [
    each(
      ([x, y, z]) => `Gyroscope:\n X = 3\n Y = 3\n Z = 3\nAccelerometer:\n X = ${x}\n Y = ${y}\n Z = ${z}`,
    ),
    UNTIMED,
  ],
  'bars and equals': [
    each((row) =>
      times(row, 16_384, 0)
        .map((v, a) => `Ac${'XYZ'[a]} = ${v}`)
        .join(' | ')
        .concat(' | Tmp = 24.1 | GyX = 5 | GyY = 5 | GyZ = 5'),
    ),
    UNTIMED,
  ],
  i2cdevlib: [
    `Initializing I2C devices...\n${each((row) => `a/g:\t${times(row, 8192, 0).join('\t')}\t31\t-12\t7`)}`,
    UNTIMED,
  ],
  'micro:bit values': [
    each(
      (row) =>
        times(row, 1000, 0)
          .map((v, a) => `${'xyz'[a]}:${v}    `)
          .join('\r\n'),
      '\r\n',
    ),
    UNTIMED,
  ],
  'MicroPython tuples': [each((row) => `(${times(row, 1000, 0).join(', ')})`), UNTIMED],
  'a sensor named before its axes': [
    each(([x, y, z]) => `Gyro: X=3 Y=3 Z=3\nAcceleration: X:${x}, Y: ${y}, Z: ${z} g`),
    UNTIMED,
  ],
  'labels with decimal commas': [
    each((row) => row.map((v, a) => `a${'XYZ'[a]}=${comma(v.toFixed(4))}`).join('; ')),
    UNTIMED,
  ],
  'a filter frequency above the rate': [
    `# Low-pass filter at 20 Hz\n# Sample rate: 50 Hz\nx,y,z\n${each((row) => row.join())}`,
  ],
  'a header of two rows': [
    `,Gyroscope,,,Accelerometer,,\nTime,X,Y,Z,X,Y,Z\n${each((row, t) => `${t},3,3,3,${row.join()}`)}`,
  ],
  'a header aligned with spaces': [
    `Time (s)   Acc X (g)   Acc Y (g)   Acc Z (g)\n${each((row, t) => `${t}   ${row.join('  ')}`)}`,
  ],
  'sensors in turn, under any heading': [
    `t,source,x,y,z\n${each((row, t) => `${t},gyro,3,3,3\n${t},accel,${row.join()}`)}`,
  ],
  'a data frame as JSON': [
    JSON.stringify({
      columns: ['t', 'z', 'y', 'x'],
      data: rows.map((row, i) => [i / 50, ...row.toReversed()]),
    }),
  ],
  "Python's dictionaries": [ndjson((row, t) => ({ t, ...xyz(row) })).replaceAll('"', "'")],
  Teleplot: [
    each(
      (row, t, i) =>
        `>gx:${20 * i}:3\n${row.map((v, a) => `>a${'xyz'[a]}:${20 * i + a}:${v}§g|np`).join('\nbattery ok\n')}`,
    ),
  ],
  'Teleplot, many points a line': [
    [0, 1, 2]
      .map((a) => `>acc_${'xyz'[a]}:${rows.map((row, i) => `${20 * i}:${row[a]}`).join(';')}\n`)
      .join(''),
  ],
  'Sensor Logger, sum': [
    pushes(([x, y, z]) => ({ accelerometer: metric([x, y, z - 1]), gravity: [0, 0, G] })),
  ],
  'Sensor Logger, total': [pushes((row) => ({ accelerometer: [9, 9, 9], totalacceleration: metric(row) }))],
  'Sensor Logger, iOS uncalibrated': [
    pushes((row) => ({ accelerometer: [9, 9, 9], accelerometeruncalibrated: row })),
  ],
  SensorServer: [ndjson((row, t, i) => ({ values: metric(row), accuracy: 3, timestamp: 1.75e15 + 2e7 * i }))],
  SensorSpot: [
    each((row, t, i) =>
      ['sensor.gyroscope', 'sensor.accelerometer', 'sensor.linear_acceleration', 'gps']
        .map((type, k) =>
          JSON.stringify({
            type: `android.${type}`,
            timestamp: 2e7 * i,
            values: [[3, 3, 3], metric(row), [9, 9, 9]][k],
          }),
        )
        .join('\n'),
    ),
  ],
  'phyphox, columns sent again': [
    [60, 120]
      .map((count) =>
        JSON.stringify({
          t: rows.slice(0, count).map((_, i) => i / 50),
          ...xyz([0, 1, 2].map((a) => rows.slice(0, count).map((row) => metric(row)[a]))),
        }),
      )
      .join('\n'),
  ],
  'SenML, axis by axis': [
    JSON.stringify(
      [0, 1, 2].flatMap((a) =>
        rows.map((row, i) => ({
          ...(i ? {} : { bn: `imu:accel_${'xyz'[a]}`, bt: 1.8e9, bu: 'm/s2' }),
          t: i / 50,
          v: metric(row)[a],
        })),
      ),
    ),
  ],
  'ROS 1': [
    ndjson((row, t, i) => ({
      op: 'publish',
      msg: {
        header: { stamp: { secs: 5 + Math.floor(t), nsecs: (i % 50) * 2e7 } },
        orientation: xyz([0, 0, 1]),
        angular_velocity: xyz([3, 3, 3]),
        linear_acceleration: xyz(metric(row)),
      },
    })),
  ],
  Tasmota: [
    ndjson((row) => ({
      Time: '2027-01-15T08:00:00',
      MPU6050: {
        GyroXAxis: 3,
        GyroYAxis: 3,
        GyroZAxis: 3,
        ...Object.fromEntries(row.map((v, a) => [`Accel${'XYZ'[a]}Axis`, 16_384 * v])),
      },
    })),
    UNTIMED,
  ],
  'a browser event': [
    ndjson((row, t) => ({
      timeStamp: 1000 * t,
      acceleration: xyz([9, 9, 9]),
      accelerationIncludingGravity: xyz(metric(row)),
    })),
  ],
  'a vector, with quoted numbers': [
    ndjson((row, t) => ({
      ts: new Date(1.8e12 + 1000 * t + 0.5).toISOString(),
      gyro: [3, 3, 3],
      acc: row.map(String),
    })),
  ],
  'records in an envelope': [
    JSON.stringify(
      {
        gyroscope: [{ t: 0, x: 3, y: 3, z: 3 }],
        samples: rows.map((row, i) => ({ t: i / 50, ...xyz(row) })),
      },
      null,
      1,
    ),
  ],
  'rows in an envelope': [JSON.stringify({ data: rows.map((row, i) => [i / 50, ...row]) })],
  'WitMotion, 11 bytes': [
    Buffer.concat([
      Buffer.of(0x55, 0x51, 7),
      ...rows.flatMap((row) => [witFrame(0x52, [3, 3, 3]), witFrame(0x51, row)]),
    ]),
    UNTIMED,
  ],
  'WitMotion, 20 bytes': [
    Buffer.concat([Buffer.of(0x55, 0x61, 7), ...rows.map((row) => longFrame(row))]),
    UNTIMED,
  ],
  'WitMotion, 28 bytes': [Buffer.concat(rows.map((row, i) => longFrame(row, i / 50)))],
  '--columns by name': [
    `n,a,b,c,when (ms)\n${each((row, t, i) => `7,${row.join()},${20 * i}`)}`,
    { columns: 'when,A,B,C' },
  ],
  '--columns by position': [each((row, t) => `3,3,3,${row.join()},${t}`), { columns: '7,4,5,6' }],
  '--columns as labels': [
    each(([x, y, z]) => `fore:${x} side:${y} up:${z}`),
    { columns: 'fore,side,up', ...UNTIMED },
  ],
  '--columns as paths': [
    ndjson((row, t) => ({ at: t, imu: [{ raw: row }] })),
    { columns: 'at,imu[0].raw[0],imu.0.raw.1,$.imu[0].raw[2]' },
  ],
};

function expectWalk({ rows: found, events, bad }, warnings = []) {
  expect({ events, bad, samples: found.length }).toEqual({ events: warnings, bad: 0, samples: 239 });
  expect(
    Math.max(...rows.flatMap((row, i) => row.map((value, axis) => Math.abs(value - found[2 * i][axis + 1])))),
  ).toBeLessThan(0.001);
}

describe.each(Object.entries(SENDERS))('%s', (_name, [body, options = {}, warnings]) => {
  test('gives the walk', () => {
    expectWalk(convert(body, options), warnings);
  });

  test('gives the same samples however the bytes are cut', () => {
    const whole = convert(body, options).rows;
    fc.assert(
      fc.property(fc.array(fc.integer({ min: 1, max: 90 }), { minLength: 1 }), (sizes) => {
        expect(convert(body, { ...options, sizes }).rows).toEqual(whole);
      }),
      { numRuns: 5 },
    );
  });
});

describe('in messages', () => {
  test.each(['Adafruit readings', 'Teleplot', 'SensorSpot', 'Physics Toolbox'])(
    '%s gives the walk, a line a message',
    (name) => {
      const [body, options] = SENDERS[name];
      const decoder = new Decoder({ origin: 'a' });
      const lines = body.split('\n').filter((line) => !line.includes('range set'));
      expectWalk(
        normalizeBatches(
          lines.flatMap((line) => decoder.message(Buffer.from(line))),
          options,
        ),
      );
    },
  );

  test('WitMotion gives the walk, a frame a message', () => {
    const decoder = new Decoder({ origin: 'a' });
    expectWalk(
      normalizeBatches(
        rows.flatMap((row) => decoder.message(longFrame(row))),
        UNTIMED,
      ),
    );
  });

  test('topics of one axis each join under their common prefix', () => {
    const decoders = new DecoderTable(10, (sender) => new Decoder(sender));
    const publish = (name, value) => {
      const input = decodeTopic(decoders, `node/sensor/${name}/state`, Buffer.from(`${value}`));
      return input && allOf(input.slices);
    };
    const batches = [
      publish('accel_z', 9),
      ...rows.flatMap((row) =>
        metric(row).flatMap((v, a) => [publish(`accel_${'xyz'[a]}`, v), publish(`gyro_${'xyz'[a]}`, 3)]),
      ),
    ].flat();
    expect(new Set(batches.map(({ stream }) => stream))).toEqual(new Set(['node/sensor']));
    expectWalk(normalizeBatches(batches, UNTIMED));
    expect(publish('temperature', 21)).toBeUndefined();
  });
});

describe('what is no acceleration is refused, with the cause', () => {
  test.each([
    [
      'a gyroscope header',
      `Time (s),Gyroscope x (rad/s),Gyroscope y (rad/s),Gyroscope z (rad/s)\n${plain.slice(8)}`,
      {},
      'no accelerometer axes',
    ],
    ['a gyroscope file', plain, { origin: 'Gyroscope.csv' }, 'no accelerometer (gyroscope)'],
    [
      'a gyroscope topic',
      ndjson((row, t) => ({ t, ...xyz(row) })),
      { origin: 'imu/gyro' },
      'no accelerometer (gyro)',
    ],
    ['gyroscope labels', each(([x, y, z]) => `GyroX:${x},GyroY:${y},GyroZ:${z}`), {}, 'no acceleration'],
    ['gyroscope records', ndjson((row) => ({ gyro: xyz(row) })), {}, 'no acceleration'],
    [
      "Arduino's gyroscope sketch",
      `Gyroscope in degrees/second\nX\tY\tZ\n${each((row) => row.join('\t'))}`,
      {},
      'no acceleration',
    ],
    [
      'activity counts',
      `Data File Created By ActiGraph\nEpoch Period (hh:mm:ss) 00:00:15\n${each(() => '0,12,0,0')}`,
      {},
      'counts per epoch',
    ],
    ['a unit of rotation', ndjson((row) => ({ unit: 'rad/s', ...xyz(row) })), {}, 'no acceleration'],
    ['a zip archive', Buffer.from('PK\x03\x04 and so on', 'latin1'), {}, 'zip archive'],
    ['a missing column', plain, { columns: 'a,b,c' }, 'There is no column "a"'],
    ['the wrong --format', plain, { format: 'witmotion' }, 'holds no samples'],
  ])('%s', (_name, body, options, words) => {
    expect(convert(body, options)).toMatchObject({ rows: [], said: expect.stringContaining(words) });
  });
});

test('a frame with a wrong checksum is counted, and the next is read', () => {
  const frames = rows.map((row) => witFrame(0x51, row));
  frames[50][10]++;
  const { rows: found, bad } = convert(Buffer.concat(frames), { inputRate: 100 });
  expect([found.length, bad]).toEqual([119, 1]);
  expect(found[50][1]).toBeCloseTo(rows[51][0], 3);
});

test.each([
  ['x:', 0],
  ['y:', 1],
  ['z:', 2],
])('a lost %s line costs its own sample, and mixes no two', (_label, axis) => {
  const lines = Array.from({ length: 30 }, (_, i) => `${'xyz'[i % 3]}:${Math.floor(i / 3) / 10}\n`);
  const found = convert(lines.toSpliced(15 + axis, 1).join(''), { inputRate: 100, unit: 'g' }).rows;
  expect(found.map(([, ...row]) => row)).toEqual(
    [0, 1, 2, 3, 4, 6, 7, 8, 9].map((i) => [i / 10, i / 10, i / 10]),
  );
});

test('damaged input never throws, and random bytes do not pile up', () => {
  const bodies = Object.values(SENDERS).map(([body]) => Buffer.from(body).subarray(0, 3000));
  const damage = fc.array(fc.tuple(fc.nat(2999), fc.nat(255)), { maxLength: 60 });
  fc.assert(
    fc.property(
      fc.constantFrom(...bodies),
      damage,
      fc.uint8Array({ maxLength: 300 }),
      (body, changes, tail) => {
        const bytes = Buffer.concat([body, tail]);
        for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
        expect(
          convert(bytes, { sizes: [97], rate: 10 })
            .rows.flat()
            .every(Number.isFinite),
        ).toBe(true);
        expect(() => new Decoder({ origin: 'a' }).message(bytes)).not.toThrow();
      },
    ),
    { numRuns: 400 },
  );
  const decoder = new Decoder({ origin: 'a' });
  for (const bytes of fc.sample(fc.uint8Array({ minLength: 4096, maxLength: 4096 }), 100))
    decoder.chunk(Buffer.from(bytes));
  expect(decoder.opening.bytes.length).toBeLessThan(40_000);
});

test("SenML's times are stamps without a base time too, unless they count back from now", () => {
  const packOf = (timeOf) =>
    JSON.stringify(
      walk(100).flatMap((row, i) => row.map((v, axis) => ({ n: `accel_${'xyz'[axis]}`, t: timeOf(i), v }))),
    );
  expect(convert(packOf((i) => 1.8e9 + i / 50))).toMatchObject({ rate: expect.closeTo(50, 1), events: [] });
  expect(convert(packOf((i) => (i - 100) / 50)).events).toContain('rate-assumed');
});
