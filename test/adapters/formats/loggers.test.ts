import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Decoder } from '../../../adapters/formats/decoder.js';
import { undecorate } from '../../../adapters/formats/decoration.js';
import { parseObject } from '../../../adapters/formats/json/lenient.js';
import { convert } from '../../support/decoding.js';
import { cutInto, readingsOf, walk } from '../../support/signals.js';

/** A sender at 50 Hz, so that a lost clock shows in the length. */
const ROWS = walk(600)
  .filter((_, i) => i % 2 === 0)
  .map((row) => row.map((value) => Number(value.toFixed(3)) + 0));
const OTHER = ROWS.map(([x, y, z]) => [z, x, y]);
const each = (write) => `${ROWS.map((row, i) => write(row, 20 * i, i)).join('\n')}\n`;
const json = (make) => each((...given) => JSON.stringify(make(...given)));
const xyz = ([x, y, z]) => ({ x, y, z });
const pairs = (row, prefix = '', between = ' ') =>
  row.map((value, axis) => `${prefix}${'xyz'[axis]}=${value}`).join(between);
const iso = (ms) => new Date(1.9e12 + ms).toISOString();
const clock = (ms) => iso(ms).slice(11, 23);
const whole = (ms) => 1.9e9 + Math.floor(ms / 1000);
const spin = (i) => [1, 2, 3].map((k) => (0.2 * Math.sin(k * i * i)).toFixed(3));
const tilt = (i) => [Math.sin(i / 90), 0, Math.cos(i / 90)].map((value) => value.toFixed(5));
const inBatches = (size, write) =>
  Array.from({ length: ROWS.length / size }, (_, n) =>
    JSON.stringify(write(ROWS.slice(n * size, (n + 1) * size), 20 * size * n)),
  ).join('\n');

const seriesOf = (sensor, part) =>
  ROWS.map((row, i) => ({
    sensor,
    time: `${2e7 * i}`,
    seconds_elapsed: i / 50,
    ...xyz(part(row).map((value) => 9.80665 * value)),
  }));

const SHARED = ['stamps-shared'];
const GUESSED = ['columns-assumed'];

/** Each kind has its text, and the warnings that it must draw. */
const KINDS = {
  'colour codes and a log level': [each((row, ms) => `\x1b[1;32mI (${ms}) motion: ${row.join(' ')}\x1b[0m`)],
  "a serial monitor's time": [each((row, ms) => `${clock(ms)} -> ${row}`)],
  'a time in brackets': [each((row, ms) => `[DEBUG] [${(5 + ms / 1000).toFixed(3)}] [node]: ${pairs(row)}`)],
  'a time in prose': [each((row, ms, i) => `Reading ${i} after ${ms} ms: ${pairs(row)}`)],
  "the system's log": [
    each((row, ms) => `Mar  9 ${clock(ms).slice(0, 8)} shed imu[77]: ${pairs(row, 'a')}`),
    SHARED,
  ],
  'JSON after a prefix': [each((row, ms) => `${iso(ms)} got ${JSON.stringify(xyz(row))}\nwifi is fine`)],
  "Python's bytes": [each((row, ms) => `b'${ms}\\t${row.join('\\t')}\\r\\n'`)],
  "Python's literals": [
    each((row, ms) => `{'ms': ${ms}, 'accel': (${row}), 'note': "it's", 'low': False, 'v': nan,}`),
  ],
  'a checksum after each row': [each((row, ms) => `$ACC,${ms},${row}*1B`)],
  'names before the values': [each((row, ms) => `ms,gx,gy,gz,ax,ay,az = ${ms},1,2,3,${row}`)],
  'decimal commas in a list': [each((row, ms) => `ms=${ms} accel=(${row.join('; ').replaceAll('.', ',')})`)],
  'line protocol': [
    each((row, ms) => `air t=21 ${19e11 + ms}\nimu,room=a\\ b ${pairs(row, 'a', ',')},n=3i ${19e11 + ms}`),
  ],
  'one value a row': [
    `ts,field,value\n${[0, 1, 2].map((axis) => each((row, ms) => `${ms},acc${'XYZ'[axis]},${row[axis]}`)).join('')}`,
  ],
  'one value a record': [
    each((row, ms) =>
      row.map((value, axis) => JSON.stringify({ ms, name: `a${'xyz'[axis]}`, value })).join('\n'),
    ),
  ],
  'a header for each kind of row': [
    `% Motion: 'MOT;ms;ax;ay;az'\n% Turning: 'ROT;ms;gx;gy;gz'\n${each((row, ms, i) => `ROT;${ms};${spin(i).join(';')}\nMOT;${ms};${row.join(';')}\nBAT;${ms};3.7`)}`,
  ],
  'a tag after the time': [
    each((row, ms, i) => `${ms}\tGYROSCOPE\t${spin(i).join('\t')}\n${ms}\tACCELEROMETER\t${row.join('\t')}`),
  ],
  'a number for the kind of sensor': [
    each((row, ms, i) => `${ms},7,${spin(i).join()}\n${ms + 3},2,${row}`),
    GUESSED,
  ],
  'a word before the header': [`#DATA,ms,x,y,z\n${each((row, ms) => `${ms},${row}`)}`],
  'numbered axes': [
    `t,gyro[0],gyro[1],gyro[2],acc[0],acc[1],acc[2]\n${each((row, ms) => `${ms},1,2,3,${row}`)}`,
  ],
  'gravity under the name of an acceleration': [
    `t,gravity_acc_x,gravity_acc_y,gravity_acc_z,x,y,z\n${each((row, ms, i) => `${ms},${tilt(i).join()},${row}`)}`,
  ],
  'a direction that only its values give away': [
    `t,up_x,up_y,up_z,body_x,body_y,body_z\n${each((row, ms, i) => `${ms},${tilt(i).join()},${row}`)}`,
  ],
  'a quaternion and a gyroscope first, with no header': [
    each((row, ms, i) => `${ms},${tilt(i).join()},0.0001,${spin(i).join()},${row}`),
    GUESSED,
  ],
  'a coarse clock before a fine one': [
    `time,uptime,x,y,z\n${each((row, ms) => `${whole(ms)},${ms},${row}`)}`,
  ],
  'an uneven clock before an even one': [
    `time,stamp,x,y,z\n${each((row, ms, i) => `${2 * ms + 9 * (i % 4)},${ms},${row}`)}`,
    GUESSED,
  ],
  'seconds and nanoseconds': [
    json((row, ms) => ({ nsecs: 1e6 * (ms % 1000), secs: whole(ms), ...xyz(row) })),
  ],
  'the same with no header': [each((row, ms) => `${whole(ms)},${1000 * (ms % 1000)},${row}`)],
  'whole seconds': [`time,x,y,z\n${each((row, ms) => `${whole(ms + 400)},${row}`)}`, SHARED],
  'a stamp on some rows only': [`time,x,y,z\n${each((row, ms, i) => `${i % 5 ? '' : ms},${row}`)}`, SHARED],
  'one stamp a batch': [
    inBatches(6, (rows, ms) => ({ sent: 1, time: iso(ms), readings: rows.map(xyz) })),
    SHARED,
  ],
  'times that start again with each batch': [
    inBatches(10, (rows, ms) => ({
      t0: ms,
      t: rows.map((_, i) => 20 * i),
      ...xyz([0, 1, 2].map((axis) => rows.map((row) => row[axis]))),
    })),
    SHARED,
  ],
  'a clock after the axes, with no header': [each((row, ms) => `${row},${ms}`), GUESSED],
  'a label that sounds like a sensor': [
    `t,x,y,z,label\n${each((row, ms, i) => `${ms},${row},${i % 50 < 9 ? 'acceleration' : 'cruising'}`)}`,
  ],
  'a counter and a reading that are named like sensors': [
    `serial,t,x,y,z,sensor\n${each((row, ms, i) => `${i},${ms},${row},${(i * i) % 97}`)}`,
  ],
  'an index within each stamp': [
    `t,n,x,y,z\n${each((row, _ms, i) => `${80 * Math.floor(i / 4)},${i % 4},${row}`)}`,
    SHARED,
  ],
  'a w that is no quaternion': [`t,x,y,z,w\n${each((row, ms) => `${ms},${row},3`)}`],
  'month names': [`date,x,y,z\n${each((row, ms) => `"Sat, March 9, 2030 ${clock(ms)}",${row}`)}`],
  'a stated interval and order': [
    JSON.stringify({ period_ms: 20, fields: ['az', 'ay', 'ax'], data: ROWS.map((row) => row.toReversed()) }),
  ],
  'stated scales': [
    `tscale,0.004\nascale,0.001\nt,ax,ay,az\n${each((row, ms) => `${ms / 4},${row.map((value) => Math.round(1000 * value))}`)}`,
  ],
  'ticks that a stated rate explains': [
    `// Update Rate: 50Hz\nSampleTime,x,y,z\n${each((row, ms) => `${10 * ms},${row}`)}`,
  ],
  'millimetres a second squared': [
    `t,x,y,z\n${each((row, ms) => `${ms},${row.map((value) => (9806.65 * value).toFixed(2))}`)}`,
  ],
  'unsigned counts': [
    `t,x,y,z\n${each((row, ms) => `${ms},${row.map((value) => Math.round(8192 * value) & 0xffff)}`)}`,
    ['sign-restored'],
  ],
  "an app's series, one after another": [
    JSON.stringify([
      ...seriesOf('Accelerometer', ([x, y, z]) => [x, y, z - 1]),
      ...seriesOf('Gravity', () => [0, 0, 1]),
    ]),
  ],
};

describe.each(Object.entries(KINDS))('%s', (_name, [text, warnings = []]) => {
  const read = convert(text, { kind: 'file' });

  test('gives the walk at its own pace', () => {
    expect({ events: read.events, bad: read.bad, samples: read.rows.length }).toEqual({
      events: warnings,
      bad: 0,
      samples: 599,
    });
    const misses = ROWS.flatMap((row, i) =>
      row.map((value, axis) => Math.abs(value - read.rows[2 * i][axis + 1])),
    );
    expect(Math.max(...misses)).toBeLessThan(0.005);
  });

  test('however its bytes are cut', () => {
    expect(convert(text, { kind: 'file', sizes: [1, 97, 1000] }).rows).toEqual(read.rows);
  });
});

function streamsOf(batches) {
  const names = [...new Set(batches.filter(({ values }) => values.length > 0).map(({ stream }) => stream))];
  const axesOf = (name) =>
    readingsOf(batches.filter(({ stream }) => stream === name)).map(([, ...row]) => row);
  return Object.fromEntries(names.map((name) => [name, axesOf(name)]));
}

function decodeFile(text) {
  const decoder = new Decoder({ origin: 'a', kind: 'file' });
  return [...decoder.chunk(Buffer.from(text)), ...decoder.end()];
}

const codesOf = (batches) => batches.flatMap(({ notices = [] }) => notices.map(({ code }) => code));
const both = (write, second = OTHER) =>
  each((row, ms, i) => `${write(row, ms, 1)}\n${write(second[i], ms, 2)}`);

describe('two accelerometers are never blended', () => {
  test.each([
    ['a column of any name', `t,where,x,y,z\n${both((row, ms, n) => `${ms},${n},${row}`)}`],
    ['no header', both((row, ms, n) => `${ms + n},${n},${row}`)],
    ['a nested key', both((row, ms, n) => JSON.stringify({ ms, from: { leg: n }, ...xyz(row) }))],
    ['a labelled number', both((row, ms, n) => `ms=${ms} sensor=${n} ${pairs(row, 'a')}`)],
    ['a tag of the line protocol', both((row, ms, n) => `imu,leg=${n} ${pairs(row, '', ',')} ${ms}`)],
  ])('%s gives each a stream', (_name, text) => {
    const batches = decodeFile(text);
    expect(streamsOf(batches)).toEqual({ 'a/1': ROWS, 'a/2': OTHER });
    expect(codesOf(batches)).toContain('several-sensors');
  });

  test('so does the word that begins a line', () => {
    const streams = streamsOf(
      decodeFile(both((row, ms, n) => `IMU${n} {ms: ${ms}, ${pairs(row, 'a', ', ')}}`)),
    );
    expect(streams).toEqual({ 'a/IMU1': ROWS, 'a/IMU2': OTHER });
  });

  test('two that move alike are told apart by their stamps', () => {
    const text = `t,leg,x,y,z\n${both((row, ms, n) => `${ms},${n},${row}`, ROWS)}`;
    expect(streamsOf(decodeFile(text))).toEqual({ 'a/1': ROWS, 'a/2': ROWS });
  });

  test('a live sender is not kept waiting, and is split once its values show it', () => {
    const decoder = new Decoder({ origin: 'a' });
    const batches = both((row, ms, n) => JSON.stringify({ ms, leg: n, ...xyz(row) }))
      .trim()
      .split('\n')
      .map((line) => decoder.message(Buffer.from(line)));
    expect(readingsOf(batches[0])).toHaveLength(1);
    expect(streamsOf(batches.slice(100).flat())).toEqual({ a: OTHER.slice(50), 'a/1': ROWS.slice(50) });
  });

  test('of two names, the first is kept, and the other is named', () => {
    const batches = decodeFile(both((row, _ms, n) => `board${n}: ${row}`));
    expect([streamsOf(batches), codesOf(batches)]).toEqual([{ a: ROWS }, ['several-sensors']]);
  });

  test('with nothing to tell them apart, there is a warning', () => {
    expect(convert(`t,x,y,z\n${both((row, ms, n) => `${ms + n},${row}`)}`).events).toContain(
      'several-sensors',
    );
  });

  test('a flag, a label or a flickering temperature splits nothing', () => {
    const text = `t,x,y,z,up,temp,doing\n${each((row, ms, i) => `${ms},${row},${Number(row[2] > 1)},${21 + ((i * i) % 7 < 2)},${i % 60 < 30 ? 'a' : 'b'}`)}`;
    expect(streamsOf(decodeFile(text))).toEqual({ a: ROWS });
  });

  test("a record whose device is null stays in its one device's stream", () => {
    expect(
      streamsOf(decodeFile(json((row, ms, i) => ({ device: i === 9 ? null : 'b', ms, ...xyz(row) })))),
    ).toEqual({ b: ROWS });
  });
});

test('rows under a header of other columns are left out, and that is said', () => {
  const headers = { 100: 'ms,volts,amps,watts\n', 200: 'ms,x,y,z\n' };
  const batches = decodeFile(`ms,x,y,z\n${each((row, ms, i) => `${headers[i] ?? ''}${ms},${row}`)}`);
  expect([streamsOf(batches), codesOf(batches)]).toEqual([
    { a: ROWS.toSpliced(100, 100) },
    ['no-acceleration'],
  ]);
});

test.each(['# new zero for x, y, z', 'Warning, time out, retrying'])(
  'the line %j among the rows stops nothing',
  (line) => {
    const text = `ms,x,y,z\n${each((row, ms, i) => `${i === 99 ? `${line}\n` : ''}${ms},${row}`)}`;
    expect(streamsOf(decodeFile(text))).toEqual({ a: ROWS });
  },
);

test('a tilt that is worked out from a resting signal splits nothing', () => {
  const text = `ms,x,y,z,tilt\n${each((_row, ms, i) => `${ms},${((i * i) % 3) / 100},0.02,1,${(i * i) % 3}`)}`;
  expect(Object.keys(streamsOf(decodeFile(text)))).toEqual(['a']);
});

test('rows that are skipped for a tag which may be a mere label are told of', () => {
  expect(
    codesOf(
      decodeFile(`ms,type,x,y,z\n${each((row, ms, i) => `${ms},${i < 150 ? 'walk' : 'rotation'},${row}`)}`),
    ),
  ).toEqual(GUESSED);
});

test('live records of one value each are joined, even after one of something else', () => {
  const decoder = new Decoder({ origin: 'a' });
  const records = Object.entries({ battery: 3.7, acc_x: 0.1, acc_y: 0.2, acc_z: 0.9 });
  const batches = records.flatMap(([name, value]) =>
    decoder.message(Buffer.from(JSON.stringify({ t: 5, name, value }))),
  );
  expect(readingsOf(batches)).toEqual([[5, 0.1, 0.2, 0.9]]);
});

test('a first sample with no stamp costs only itself', () => {
  const { rows, events } = convert(json((row, ms, i) => ({ t: i > 0 ? ms : null, ...xyz(row) })));
  expect([rows.length, events]).toEqual([597, []]);
});

test.each([
  ['a sign inside a number', each(() => 'x: -1.-25 y: 0.1 z: 9.7'), 'no number'],
  ['a hexadecimal number', each(() => 'x: 0x1F y: 0x20 z: 0x400'), 'no number'],
  [
    'decimal commas between commas',
    `t,x,y,z\n${each((_row, ms) => `${ms},0,12,-0,05,9,81`)}`,
    'decimal commas',
  ],
  ['a header alone', 't,x,y,z\n', 'only a header'],
  ['a closed format', Buffer.from('MD\xfc\x03....', 'latin1'), 'Axivity'],
])('%s is refused with the cause', (_name, text, words) => {
  expect(convert(text)).toMatchObject({ rows: [], said: expect.stringContaining(words) });
});

test.each(['\n', '\r\n', '\r'])('a bad line has its number, with %j between lines', (end) => {
  const broken = (text) => convert(text.split('\n').with(40, '{"oops').join(end), { sizes: [7] }).said;
  expect(broken(`t,x,y,z\n${each((row, ms) => `${ms},${row}`)}`)).toMatch(/^Line 41: /);
  expect(broken(json((row, t) => ({ t, ...xyz(row) })))).toMatch(/^Line 41: /);
});

test('any JSON that Python would print is read as that JSON', () => {
  const words = { null: 'None', true: 'True', false: 'False' };
  const quoted = (text) => `'${text.replace(/['\\]/g, '\\$&')}'`;
  const printed = (value) => {
    if (typeof value === 'string') return quoted(value);
    if (Array.isArray(value)) return `(${value.map((item) => `${printed(item)}, `).join('')})`;
    if (typeof value !== 'object' || value === null) return words[value] ?? JSON.stringify(value);
    return `{${Object.entries(value)
      .map(([key, item]) => `${quoted(key)}: ${printed(item)}`)
      .join(', ')}}`;
  };
  fc.assert(
    fc.property(fc.jsonValue(), (value) => {
      expect(JSON.stringify(parseObject(printed({ value })))).toBe(JSON.stringify({ value }));
    }),
  );
});

test('a row of numbers has no decoration, whatever its separator or brackets', () => {
  const row = fc.array(fc.double({ min: -1e4, max: 1e4, noNaN: true }), { minLength: 3, maxLength: 8 });
  const around = fc.constantFrom(['', ''], ['[', ']'], ['(', ')'], ['10:20:00.5,', '']);
  fc.assert(
    fc.property(
      row,
      fc.constantFrom(',', ', ', ' ', '\t', ';'),
      around,
      (values, separator, [before, after]) => {
        const raw = before + values.join(separator) + after;
        expect(undecorate(raw)).toEqual({ raw, text: raw, stamp: undefined });
      },
    ),
  );
});

test('a file gives the same streams however it is cut', () => {
  const text = Buffer.from(`t,where,x,y,z\n${both((row, ms, n) => `${ms},${n},${row}`)}`);
  fc.assert(
    fc.property(fc.array(fc.integer({ min: 20, max: 5000 }), { minLength: 1 }), (sizes) => {
      const decoder = new Decoder({ origin: 'a', kind: 'file' });
      const batches = [...cutInto(text, sizes).flatMap((bytes) => decoder.chunk(bytes)), ...decoder.end()];
      expect(streamsOf(batches)).toEqual({ 'a/1': ROWS, 'a/2': OTHER });
    }),
    { numRuns: 10 },
  );
});
