import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Decoder } from '../../../adapters/formats/decoder.js';
import { PolarFrames } from '../../../adapters/formats/packed/polar-frames.js';
import { parseStruct } from '../../../src/signal/struct-layout.js';
import { convert, witFrame } from '../../support/decoding.js';
import { compressedPolarFrame, pack, polarFrame } from '../../support/packing.js';
import { cutInto, readingsOf, walk } from '../../support/signals.js';

const COUNTS = walk(400).map((row) => row.map((value) => Math.round(8192 * value) + 0));
const shorts = (row, order = 'LE') => pack(...row.map((value) => [`Int16${order}`, value]));
const framed = (row, i) => Buffer.concat([pack(['UInt16BE', 0xaa55], ['UInt32LE', 10 * i]), shorts(row)]);
const padded = (row, i) =>
  Buffer.concat([pack(['UInt16BE', 0xaa55], ['UInt16LE', 0], ['UInt32LE', 10 * i]), shorts([...row, 0])]);
const FRAMED = { struct: '<Ihhh', sync: 'AA55' };
const all = (write) => Buffer.concat(COUNTS.map(write));
const lines = (write) => `${COUNTS.map((row) => write([...shorts(row)])).join('\n')}\n`;
const hex = (bytes, between, before = '') =>
  bytes.map((byte) => before + byte.toString(16).padStart(2, '0')).join(between);

function read(body, options, { sizes = [2 ** 16], kind = 'file', messages } = {}) {
  const decoder = new Decoder({ origin: 'a', kind }, options);
  const batches = messages
    ? messages.flatMap((message) => decoder.message(Buffer.from(message)))
    : cutInto(Buffer.from(body), sizes).flatMap((bytes) => decoder.chunk(bytes));
  batches.push(...decoder.end());
  const readings = readingsOf(batches);
  return {
    readings,
    axes: readings.map(([, ...axes]) => axes),
    bad: batches.reduce((sum, { bad = 0 }) => sum + bad, 0),
    said: batches.flatMap(({ notices = [] }) => notices.map(({ message }) => message)).join(' '),
  };
}

describe('a layout', () => {
  test.each([
    ['<Ihhh2x', 12],
    ['> 3h 8x', 14],
    ['!4s?B3e', 12],
    ['Q3d', 32],
  ])('%s has %i bytes', (notation, size) => {
    expect(parseStruct(notation).size).toBe(size);
  });

  test.each([
    [{ struct: '<hh' }, /3 to 256 numbers/],
    [{ struct: '<hhz' }, /must be a layout/],
    [{ struct: '<3h9999x' }, /1024 bytes/],
    [{ struct: '<hhh', sync: 'A5F' }, /hexadecimal/],
    [{ sync: 'AA' }, /--struct/],
    [{ struct: '<hhh', format: 'json' }, /leave --format out/],
  ])('is refused as %j', (options, why) => {
    expect(() => new Decoder({ origin: 'a' }, options)).toThrow(why);
  });

  test('of half floats is read', () => {
    const record = pack(['UInt16LE', 0x3c00], ['UInt16LE', 0xc100], ['UInt16LE', 1]);
    expect(read(record, { struct: '<3e' }).axes).toEqual([[1, -2.5, 2 ** -24]]);
  });

  test.each([
    [
      'too short, with sync bytes',
      all(framed),
      { struct: '<hhh', sync: 'AA55' },
      /have 10 bytes after the sync/,
    ],
    ['twice too long', all(framed), { struct: '<Ihhh12x', sync: 'AA55' }, /have 10 bytes after the sync/],
    ['too short, with none', all(framed), { struct: '<Ihhh' }, /seem to have 12 bytes/],
    ['unpadded', all(padded), FRAMED, /would be '<2xIhhh2x'/],
    ['padded in the wrong place', all(padded), { ...FRAMED, struct: '<Ihhh4x' }, /put 2x there/],
    ['with reversed sync bytes', all(framed), { ...FRAMED, sync: '55AA' }, /begin with AA55/],
    ['with other sync bytes', all(framed), { ...FRAMED, sync: 'BEEF' }, /BEEF do not come.*AA55/],
    ['in the other order of bytes', all((row) => shorts(row, 'BE')), { struct: '<hhh' }, /begin with >/],
    ['over text', 'x,y,z\n0.1,0.2,1\n', { struct: '<hhh' }, /is text.*leave --struct out/],
  ])('that is %s gives no samples, and says what would fit', (_, body, options, why) => {
    expect(read(body, options)).toMatchObject({ axes: [], said: expect.stringMatching(why) });
  });

  test('that does not divide a message is refused with its size', () => {
    const { axes, said } = read('', { struct: '<Ihhh' }, { messages: COUNTS.map(framed) });
    expect([axes, said]).toEqual([[], expect.stringMatching(/12 bytes.*10 of --struct/)]);
  });

  test('is not refused for a hard vibration', () => {
    const shaken = COUNTS.map((_, i) =>
      [0, 1, 2].map((axis) => Math.round(20_000 * Math.sin(2.1 * i + axis)) + 0),
    );
    for (const rows of [shaken, shaken.map((row) => row.map((value) => value & ~255))])
      expect(read(Buffer.concat(rows.map((row) => shorts(row))), { struct: '<hhh' })).toMatchObject({
        axes: rows,
        bad: 0,
      });
  });
});

describe('packed records', () => {
  const TYPES = { h: 'Int16', i: 'Int32', f: 'Float', d: 'Double' };

  test('give the same readings in any chunks, of any layout', () => {
    const sizes = fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1, maxLength: 5 });
    const layouts = fc.record({
      order: fc.constantFrom('<', '>'),
      code: fc.constantFrom(...Object.keys(TYPES)),
      padding: fc.nat(5),
      sync: fc.constantFrom(undefined, '7E', 'AA55', 'DEADBEEF'),
    });
    fc.assert(
      fc.property(layouts, sizes, ({ order, code, padding, sync }, sizes) => {
        const type = TYPES[code] + (order === '<' ? 'LE' : 'BE');
        const record = (row) =>
          Buffer.concat([
            Buffer.from(sync ?? '', 'hex'),
            pack(...row.map((value) => [type, value])),
            Buffer.alloc(padding),
          ]);
        expect(read(all(record), { struct: `${order}3${code}${padding}x`, sync }, { sizes })).toMatchObject({
          axes: COUNTS,
          bad: 0,
        });
      }),
      { seed: 5, numRuns: 80 },
    );
  });

  test('are read one a message, with their stamps', () => {
    const { readings } = read('', FRAMED, { kind: 'pipe', messages: COUNTS.map(framed) });
    expect(readings).toEqual(COUNTS.map((row, i) => [10 * i, ...row]));
  });

  test("are found after a board's banner", () => {
    const body = Buffer.concat([
      Buffer.from('rst:0x1\r\nMAC 24:0a:c4:00:01:1f\r\nready\r\n'),
      all((row) => shorts(row)),
    ]);
    expect(read(body, { struct: '<hhh' }, { sizes: [5] }).axes).toEqual(COUNTS);
  });

  test.each([
    ['with sync bytes', framed, FRAMED, 0],
    ['without', (row) => shorts(row), { struct: '<hhh' }, 1],
  ])('go on after a lost byte %s, and the loss is counted', (_, write, options, mostWrong) => {
    const body = all(write);
    const isTrue = (row) => COUNTS.some((sent) => sent.join() === row.join());
    fc.assert(
      fc.property(fc.integer({ min: body.length / 2, max: body.length - 200 }), (lost) => {
        const { axes, bad } = read(
          Buffer.concat([body.subarray(0, lost), body.subarray(lost + 1)]),
          options,
          { sizes: [64] },
        );
        expect(bad).toBeGreaterThan(0);
        expect(axes.length).toBeGreaterThanOrEqual(COUNTS.length - 2);
        expect(axes.filter((row) => !isTrue(row)).length).toBeLessThanOrEqual(mostWrong);
        expect(axes.at(-1)).toEqual(COUNTS.at(-1));
      }),
      { seed: 6, numRuns: 40 },
    );
  });

  test('never throw, whatever the bytes', () => {
    const options = fc.constantFrom(
      FRAMED,
      { struct: '<fff' },
      { struct: '>Q3d', sync: '00' },
      { struct: 'bbb' },
    );
    fc.assert(
      fc.property(
        fc.array(fc.uint8Array({ maxLength: 400, size: 'max' }), { maxLength: 6 }),
        options,
        (pieces, options) => {
          for (const { axes } of [
            read(Buffer.concat(pieces), options, { sizes: [33] }),
            read('', options, { messages: pieces }),
          ])
            expect(axes.flat().every(Number.isFinite)).toBe(true);
        },
      ),
      { seed: 7, numRuns: 150 },
    );
  });
});

const PRINTED = {
  'with spaces': lines((bytes) => hex(bytes, ' ')),
  'run together': lines((bytes) => hex(bytes, '').toUpperCase()),
  'with 0x': lines((bytes) => `{ ${hex(bytes, ', ', '0x')} }`),
  'without leading zeros': lines((bytes) => bytes.map((byte) => byte.toString(16)).join(' ')),
  'after a time': lines((bytes) => `10:20:30 ${hex(bytes, ' ')}`),
  'in a log': lines(
    (bytes) => `I 10:20:30.123 Notification received from 6e400003, value: (0x) ${hex(bytes, '-')}\nRSSI ok`,
  ),
  'as a list': lines((bytes) => `[${bytes.join(', ')}]`),
  'as signed numbers': lines((bytes) => `[${Int8Array.from(bytes).join(', ')}]`),
  'in colour': lines((bytes) => `\x1b[0;32mI (320) imu: ${hex(bytes, ' ')} \x1b[0m`),
  'among lines with an address': lines((bytes) => hex(bytes, ' ')).replace(
    /(.*\n){9}/g,
    '$&peer a4:c1:38:0b:5e:ed\n',
  ),
  'by Python': lines((bytes) => `bytearray(b'${hex(bytes, '', '\\x')}')`),
  'by xxd': cutInto(
    all((row) => shorts(row)),
    [16],
  )
    .map(
      (bytes, i) =>
        `${(16 * i).toString(16).padStart(8, '0')}: ${bytes.toString('hex').match(/.{4}/g).join(' ')}  ..ab..\n`,
    )
    .join(''),
};

describe.each(Object.entries(PRINTED))('bytes that are printed %s', (_, body) => {
  test('are read by a layout', () => {
    expect(read(body, { struct: '<hhh' }, { sizes: [11] })).toMatchObject({ axes: COUNTS, bad: 0 });
  });

  test('give no samples without one, and the flag is named', () => {
    expect(read(body)).toMatchObject({ axes: [], said: expect.stringContaining('--struct') });
  });
});

test('binary with no layout gives no samples, as a stream or as messages, and the flag is named', () => {
  const refused = { axes: [], said: expect.stringContaining('--struct') };
  expect(read(all(framed))).toMatchObject(refused);
  expect(read('', {}, { messages: COUNTS.map((row) => shorts(row)) })).toMatchObject(refused);
});

test('bare decimal bytes are read by a layout, and a line that is cut short costs only itself', () => {
  const body = lines((bytes) => bytes.join(' ')).replace(/^\d+ \d+ /, '');
  expect(read(body, { struct: '<hhh' })).toMatchObject({ axes: COUNTS.slice(1), bad: 1 });
});

test('printed WitMotion frames need no flag', () => {
  const rows = walk(300);
  const { rows: found, detected } = convert(
    rows.map((row) => hex([...witFrame(0x51, row)], ' ')).join('\n'),
    { inputRate: 100 },
  );
  expect([detected.format, found.length, found[7][1]]).toEqual([
    'WitMotion',
    300,
    expect.closeTo(rows[7][0], 2),
  ]);
});

test.each([
  ['digits alone', (i) => `${10 + (i % 7)} 20 64 ${11 + (i % 5)} 12 13`],
  ['a list of three', (i) => `[${i % 7}, 20, 64]`],
  ["a row that ends in a device's address", (i) => `${i % 7},20,64,24:0a:c4:00:01:1f`],
  ['JSON that ends in an id', (i) => `{"values":[${i % 7},20,64],"id":"9774d56d682e549c"}`],
  ['labels before an id', (i) => `X ${i % 7} Y 20 Z 64 id a4c1380b5eed`],
  ['rows after a banner of bytes', (i) => (i < 17 ? 'trim: 1a 2b 3c 4d 5e 6f' : `${i % 7},20,64`)],
])('%s are numbers as before', (_, write) => {
  const { axes } = read(Array.from({ length: 100 }, (_, i) => `${write(i)}\n`).join(''));
  expect([axes.length >= 83, axes.at(-1).slice(1)]).toEqual([true, [20, 64]]);
});

describe("Polar's frames", () => {
  const rows = fc.array(fc.array(fc.integer({ min: -8000, max: 8000 }), { minLength: 3, maxLength: 3 }), {
    minLength: 1,
    maxLength: 60,
  });
  const axesOf = ({ values }) =>
    cutInto(values, [4]).map(([, ...axes]) => axes.map((value) => Math.round(1000 * value) + 0));

  test('give back what was packed, plain or compressed in any blocks', () => {
    fc.assert(
      fc.property(rows, fc.integer({ min: 1, max: 20 }), (rows, block) => {
        const read = (frame, factor = 1) => axesOf(new PolarFrames(100, factor).read(frame));
        expect(read(polarFrame(5, rows))).toEqual(rows);
        expect(read(compressedPolarFrame(5, rows, block, 0x81))).toEqual(rows);
        expect(read(compressedPolarFrame(5, rows, block, 0x80), 0.001)).toEqual(rows);
      }),
      { seed: 8 },
    );
  });

  test('are stamped back from their last sample, but not across a lost frame', () => {
    const frames = new PolarFrames(100, 1);
    const timesAt = (seconds) =>
      cutInto(frames.read(polarFrame(seconds, [COUNTS[0], COUNTS[1]])).values, [4]).map(([t]) =>
        Number((t - Date.UTC(2000, 0) / 1000).toFixed(4)),
      );
    expect([5, 5.021, 6].map(timesAt)).toEqual([
      [4.99, 5],
      [5.0105, 5.021],
      [5.99, 6],
    ]);
  });

  test('never throw, whatever the bytes', () => {
    fc.assert(
      fc.property(
        fc.constantFrom(0, 1, 2, 0x80, 0x81, 0x82),
        fc.uint8Array({ maxLength: 40 }),
        fc.nat(50),
        (type, body, length) => {
          const frame = Uint8Array.from([
            2,
            1,
            2,
            3,
            4,
            5,
            6,
            7,
            8,
            type,
            ...body.map((byte, i) => (i % 3 ? byte % 4 : byte)),
          ]);
          const { values, bad } = new PolarFrames(52, 1).read(frame.subarray(0, 1 + length));
          expect([values.every(Number.isFinite), values.length > 0 || bad === 1]).toEqual([true, true]);
        },
      ),
      { seed: 9, numRuns: 1000 },
    );
  });
});
