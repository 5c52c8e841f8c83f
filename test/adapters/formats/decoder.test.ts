import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Decoder } from '../../../adapters/formats/decoder.js';
import { limitsIn } from '../../../src/engine/limits.js';
import { cutInto, readingsOf, stamped, walk } from '../../support/signals.js';

function summary(batches) {
  return {
    readings: readingsOf(batches),
    bad: batches.reduce((sum, batch) => sum + (batch.bad ?? 0), 0),
    codes: [...new Set(batches.flatMap((batch) => batch.notices ?? []).map(({ code }) => code))],
    hints: batches.findLast((batch) => batch.hints)?.hints,
  };
}

function decode(text, sizes = [2 ** 16]) {
  const decoder = new Decoder({ origin: 'a' });
  return summary([
    ...cutInto(Buffer.from(text), sizes).flatMap((bytes) => decoder.chunk(bytes)),
    ...decoder.end(),
  ]);
}

function decodeMessages(messages, options = {}) {
  const decoder = new Decoder({ origin: 'a', ...options });
  return messages.flatMap((message) => decoder.message(Buffer.from(message)));
}

const objects = stamped(walk(40));
const timed = objects.map(Object.values);
const untimed = timed.map(([, ...row]) => [Number.NaN, ...row]);
const lines = (render, end = '\n') => objects.map((object) => render(object) + end).join('');
const csv = lines(({ t, x, y, z }) => `${t},${x},${y},${z}`);

const FORMS = [
  ['a header', `t,x,y,z\n${csv}`, timed],
  ['no header', csv, timed],
  ['no last line break', `t,x,y,z\n${csv.trim()}`, timed],
  [
    'a mark, a title and CRLF',
    `\uFEFFSpaziergang über Land\r\n\r\nT, X, Y, Z\r\n${csv.replaceAll('\n', '\r\n')}`,
    timed,
  ],
  ['CR alone', `t,x,y,z\r${csv.replaceAll('\n', '\r')}`, timed],
  ['a header in a comment', `# t,x,y,z\n${csv}`, timed],
  [
    'columns in another order',
    `az,note,ay,ax,time\n${lines(({ t, x, y, z }) => `${z},ok,${y},${x},${t}`)}`,
    timed,
  ],
  [
    'a gyroscope first',
    `t,gx,gy,gz,ax,ay,az\n${lines(({ t, x, y, z }) => `${t},1,2,3,${x},${y},${z}`)}`,
    timed,
  ],
  ['semicolons and decimal commas', `t;x;y;z\n${csv.replaceAll(',', ';').replaceAll('.', ',')}`, timed],
  ['a banner and tabs', `IMU ready\r\n${lines(({ x, y, z }) => `${x}\t${y}\t${z}`, '\r\n')}`, untimed],
  ['spaces', `Rate is 100 Hz\n${lines(({ x, y, z }) => ` ${x}  ${y} ${z} `)}`, untimed],
  ['six columns and no time', lines(({ x, y, z }) => `${x},${y},${z},7,8,9`), untimed],
  ['three axes and a temperature', lines(({ x, y, z }) => `${x},${y},${z},21.5`), untimed],
  ['JSON lines after a banner', `[boot] ready\n${lines(JSON.stringify)}`, timed],
  ['JSON without time', lines(({ x, y, z }) => JSON.stringify({ x, y, z, note: '}\\"{' })), untimed],
  ['one JSON array', JSON.stringify(objects), timed],
  ['pretty-printed JSON', JSON.stringify(objects, null, 2), timed],
];

describe.each(FORMS)('text with %s', (_name, text, readings) => {
  test('is read right, however its bytes are cut', () => {
    expect(decode(text)).toMatchObject({ readings, bad: 0 });
    fc.assert(
      fc.property(fc.array(fc.integer({ min: 1, max: 50 }), { minLength: 1 }), (sizes) => {
        expect(decode(text, sizes)).toMatchObject({ readings, bad: 0 });
      }),
      { numRuns: 10 },
    );
  });

  test('is read right as one message', () => {
    expect(summary(decodeMessages([text]))).toMatchObject({ readings, bad: 0 });
  });
});

test('units in a header are passed on', () => {
  const { hints } = decode('"Time (ms)","Accel X (m/s^2)","Accel Y (m/s^2)","Accel Z (m/s^2)"\n0,0,0,9.8\n');
  expect(hints).toMatchObject({ unit: 'm/s2', timeUnit: 'ms' });
});

describe('bad input', () => {
  test.each([
    '1,nan,0,1',
    '1,0.1,-0.',
    '1,,0,1',
    '1,0,0,1,2,0,0,1',
    '1,1e999,0,1',
    '1,0.1abc,0,1',
    'battery low',
  ])('the row %s is counted, and the rest is read', (line) => {
    expect(decode(`t,x,y,z\n${csv}${line}\n${csv}`)).toMatchObject({
      readings: [...timed, ...timed],
      bad: 1,
      codes: ['bad-line'],
    });
  });

  test.each([
    '{"t":1,"x":0,"y',
    '{"t":1,"x":0,',
    '"gyro":{"x":1,"y":2,"z":3}}',
    '{"x":null,"y":0,"z":1}',
    '{"x":"one","y":0,"z":1}',
    'oops',
  ])('the record %s is counted, and the rest is read', (line) => {
    const good = lines(JSON.stringify);
    expect(decode(`${good}${line}\n${good}`, [7])).toMatchObject({ readings: [...timed, ...timed], bad: 1 });
  });

  test('a first row that was cut short does not set the layout', () => {
    expect(decode(`0.1,0.2,1\n${csv}`)).toMatchObject({ readings: timed, bad: 1 });
  });

  test.each(['t,gx,gy,gz', 't,x (rad/s),y (rad/s),z (rad/s)', 'time,roll,pitch,yaw'])(
    'the header %s is no accelerometer',
    (header) => {
      expect(decode(`${header}\n${csv}`)).toMatchObject({ readings: [], codes: ['no-acceleration'] });
    },
  );

  test('a board that restarts and prints its header again loses no row', () => {
    expect(decode(`t,x,y,z\n${csv}t,x,y,z\n${csv}`)).toMatchObject({
      readings: [...timed, ...timed],
      bad: 0,
    });
  });

  test.each([
    [`t,x,y,z\n${csv}`, '1', 'record-too-long'],
    [lines(JSON.stringify), '{', 'too-deep'],
  ])('an overlong line is skipped', (good, char, code) => {
    const { readings, codes } = decode(`${good}${char.repeat(2 * limitsIn({}).maxLine)}\n${good}`);
    expect(readings).toEqual([...timed, ...timed]);
    expect(codes).toEqual([code]);
  });

  test('columns that are guessed are named', () => {
    expect(decode(csv.replaceAll('\n', ',7\n')).codes).toEqual(['columns-assumed']);
  });

  test('rows that have lost their line breaks are refused', () => {
    expect(summary(decodeMessages([csv.repeat(5).replaceAll('\n', '')])).codes).toEqual(['bad-line']);
  });

  test('an oversized message is refused', () => {
    expect(summary(decodeMessages([' '.repeat(limitsIn({}).maxMessage + 1)])).codes).toEqual([
      'message-too-large',
    ]);
  });

  test('bytes that never decode are reported with the advice of the transport', () => {
    const [{ notices }] = new Decoder({ origin: 'a', advice: 'check the baud rate' }).chunk(
      Buffer.alloc(500, 0xfe),
    );
    expect(notices[0].message).toContain('check the baud rate');
  });

  test('random text never throws, and never gives a value that is not finite', () => {
    const piece = fc.oneof(
      fc.constantFrom(...'{}[]",;\t\n\\ 01.-'.split(''), '"x":1', '1,2,3\n', 't,x,y,z\n'),
      fc.string({ unit: 'binary' }),
    );
    fc.assert(
      fc.property(fc.array(piece, { maxLength: 200, size: 'max' }), (pieces) => {
        const readings = [...decode(pieces.join(''), [13]).readings, ...readingsOf(decodeMessages(pieces))];
        expect(readings.every(([, ...axes]) => axes.every(Number.isFinite))).toBe(true);
      }),
      { numRuns: 300 },
    );
  });
});

describe('messages', () => {
  test('nothing is joined across messages', () => {
    expect(readingsOf(decodeMessages(['0,0,1', '0,0,1\n', '0,0,1\n0,0,1']))).toEqual(
      Array(4).fill([Number.NaN, 0, 0, 1]),
    );
  });

  test('a header holds for later messages', () => {
    expect(readingsOf(decodeMessages(['z,y,x,t', '3,2,1,0']))).toEqual([[0, 1, 2, 3]]);
  });

  test('a device column names the stream', () => {
    expect(
      decodeMessages(['device,t,x,y,z\nleft,0,0,0,1\nright,0,0,0,1']).map(({ stream }) => stream),
    ).toEqual(['left', 'right']);
  });

  test('a device id names the stream, unless the name is fixed', () => {
    const message = JSON.stringify([
      { device: 'left', ...objects[0] },
      objects[1],
      { deviceId: 7, ...objects[2] },
    ]);
    expect(decodeMessages([message]).map(({ stream }) => stream)).toEqual(['left', 'a', '7']);
    expect(decodeMessages([message], { isNameFixed: true }).map(({ stream }) => stream)).toEqual(['a']);
  });
});

test('a row may have 256 cells', () => {
  const others = Array.from({ length: 252 }, (_, i) => `channel${i}`);
  const readings = stamped(walk(60)).map(Object.values);
  const lines = [['t', 'x', 'y', 'z', ...others], ...readings.map((row) => [...row, ...others.map(() => 7)])];
  expect(decode(`${lines.join('\n')}\n`).readings).toEqual(readings);
});
