import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { DateTimeReader } from '../../../adapters/formats/date-times.js';
import { Decoder } from '../../../adapters/formats/decoder.js';
import { convert, normalizeBatches } from '../../support/decoding.js';
import { cutInto, walk } from '../../support/signals.js';

/** A sender at 50 Hz, so that a lost clock shows in the length. */
const ROWS = walk(600)
  .filter((_, i) => i % 2 === 0)
  .map((row) => row.map((value) => Number(value.toFixed(3)) + 0));
const each = (write) => `${ROWS.map((row, i) => write(row, 20 * i, i)).join('\n')}\n`;
const nanos = (ms) => `${1.9e12 + ms}000000`;
const late = (i) => (i * i) % 17;
const commas = (row) => row.join('\t').replaceAll('.', ',');

/** Each has its text, the warnings that it must draw, and any columns that must be chosen. */
const KINDS = {
  'line protocol with one field a line, series after series': [
    `# DDL\nCREATE DATABASE shed WITH NAME autogen\n# DML\n${each((_, ms) => `imu,place=door temp=21 ${nanos(ms)}`)}${[0, 1, 2].map((axis) => each((row, ms) => `imu,place=door a${'xyz'[axis]}=${row[axis]} ${nanos(ms)}`)).join('')}`,
  ],
  'a colon in the measurement': [each(([x, y, z], ms) => `node:7:acc x=${x},y=${y},z=${z} ${nanos(ms)}`)],
  'settings that look like rows, and units above the names': [
    `Recorder\nRange\t2\t4\t8\nY_Unit_Label\tg\tg\tg\nX0\t0,0\t0,0\t0,0\nDelta_X\t0,02\t0,02\t0,02\n***End***\nX_Value\tIn 0\tIn 1\tIn 2\tComment\n${each((row) => `\t${commas(row)}`)}`,
    ['columns-assumed'],
  ],
  'a setting right above the rows': [`Offsets,0.01,-0.02,0.03\n${each((row, ms) => `${ms},${row}`)}`],
  'units and nothing else above the rows': [
    `[ms],[g],[g],[g]\n${each((row, ms) => `${ms},${row}`)}`,
    ['columns-assumed'],
  ],
  'a remark after the unit': [
    `Time\t${['X', 'Y', 'Z'].map((axis) => `${axis} Accel, g (S/N: 20)`).join('\t')}\n${each((row, ms) => [ms, ...row].join('\t'))}`,
  ],
  'a header of three rows': [
    `time,laps,side_acc,forward_acc,up_acc\ns,,G,G,G\n,,12: calc,calc,calc\n${each((row, ms) => `${ms / 1000},1,${row}`)}`,
    ['columns-assumed'],
  ],
  'a header of three rows, with columns chosen from the first': [
    `zeit,runde,quer,vor,hoch\ns,,G,G,G\n,,12: calc,calc,calc\n${each((row, ms) => `${ms / 1000},1,${row}`)}`,
    [],
    ['zeit', 'quer', 'vor', 'hoch'],
  ],
  'declared kinds of rows, with their units': [
    `$COL,HUM,time,humidity,temperature\n$UNIT,HUM,s,percent,deg C\n$COL,MOT,time,ax,ay,az\n$UNIT,MOT,ms,mg,mg,mg\n$DATA\n${each((row, ms) => `$HUM,${ms},40,21\n$HUM,${ms + 9},41,21\n$MOT,${ms},${row.map((value) => 1000 * value)}`)}`,
  ],
  'an order of axes in a banner': [`# axis order: YZX\n${each(([x, y, z], ms) => `${ms},${y},${z},${x}`)}`],
  'an order of rotations, which is none of axes': [
    `# Euler order: ZYX\n${each((row, ms) => `${ms},${row}`)}`,
  ],
  'an order that does not say of what': [
    each((acc, ms) => JSON.stringify({ ms, acc, order: 'ZYX' })),
    ['columns-assumed'],
  ],
  'an order of axes that their own names overrule': [
    `# axes (z, x, y)\nt,x,y,z\n${each((row, ms) => `${ms},${row}`)}`,
  ],
  'an order of axes around a list of records': [
    JSON.stringify({
      axes: ['z', 'x', 'y'],
      samples: ROWS.map(([x, y, z], i) => ({ t: i / 50, value: [z, x, y] })),
    }),
  ],
  'an order of axes in a key': [each(([x, y, z], ms) => JSON.stringify({ ms, accel_zyx: [z, y, x] }))],
  "the time of receipt before the sensor's own": [
    `received_time,sensor_time,x,y,z\n${each((row, ms, i) => `${(1.9e9 + (ms + late(i)) / 1000).toFixed(3)},${ms},${row}`)}`,
  ],
  'a time of receipt with the better name': [
    `elapsed,stamp,x,y,z\n${each((row, ms, i) => `${(ms + late(i)) / 1000},${ms},${row}`)}`,
  ],
  "a SenML axis at the end of the device's name": [
    each((row, ms) =>
      JSON.stringify(
        row.map((v, axis) => ({ n: `urn:dev:mac:0024befffe804ff1_${'xyz'[axis]}`, t: 1.9e9 + ms / 1000, v })),
      ),
    ),
  ],
};

describe.each(Object.entries(KINDS))('%s', (_, [body, warnings = [], columns]) => {
  test.each([[[2 ** 16]], [[7, 130]]])('is read right in chunks of %j', (sizes) => {
    const { rows, events, bad } = convert(body, { kind: 'file', sizes, columns });
    expect([events, bad, rows.length]).toEqual([warnings, 0, 2 * ROWS.length - 1]);
    for (const i of [0, 1, 150, ROWS.length - 1])
      expect(rows[2 * i].slice(1)).toEqual(ROWS[i].map((value) => expect.closeTo(value, 3)));
  });
});

test("a live sender's own stamp is taken from its first record on", () => {
  const record = { gateway_time: 1.9e9, device_time: 5000, x: 0, y: 0, z: 1 };
  const [batch] = new Decoder({ origin: 'a' }).message(Buffer.from(JSON.stringify(record)));
  expect(batch.values).toEqual([5000, 0, 0, 1]);
});

test("two series of InfluxDB's CSV are two streams, whatever their tag is called", () => {
  const series = (place) =>
    [0, 1, 2].map((axis) =>
      each((row, ms) => `,,${axis},${1.9e12 + ms},${row[axis]},${'xyz'[axis]},imu,a,${place}`),
    );
  const body = `,result,table,_time,_value,_field,_measurement,site,loc\n${[...series('hip'), ...series('knee')].join('')}`;
  const decoder = new Decoder({ origin: 'a', kind: 'file' });
  const batches = [...decoder.chunk(Buffer.from(body)), ...decoder.end()].filter(
    ({ values }) => values.length > 0,
  );
  expect(batches.map(({ stream, values }) => [stream, values.length / 4])).toEqual([
    ['a', 300],
    ['a/a-knee', 300],
  ]);
});

describe('a date', () => {
  const MIDNIGHT = Date.UTC(2027, 2, 5);
  const dated = (start, pattern, { header = 'time', count = 1000 } = {}) => {
    const withTime = pattern.includes('$4') ? pattern : `${pattern} $4`;
    const stamp = (i) =>
      new Date(start + 10 * i)
        .toISOString()
        .replace(/(\d+)-(\d+)-(\d+)T(.*)Z/, withTime)
        .replace(/YY\d\d/, '');
    return `${header},x,y,z\n${walk(count)
      .map((row, i) => `${stamp(i)},${row.join()}\n`)
      .join('')}`;
  };
  const read = (body, options) => {
    const { rows, events, detected, said } = convert(body, { kind: 'file', ...options });
    return {
      start: 1000 * rows[0][0],
      events,
      order: [detected.dateOrder, detected.standing.dateOrder],
      said,
      rows,
    };
  };
  const noon = MIDNIGHT - 12 * 3600_000;

  test('is a guess that names both readings, until a flag settles it', () => {
    const body = dated(noon, '$3/$2/$1');
    expect(read(body)).toMatchObject({ events: ['date-order-assumed'], order: ['mdy', 'guessed'] });
    expect(read(body).said).toMatch(/2027-04-03.*2027-03-04.*--date-order dmy/);
    expect(read(body, { dateOrder: 'dmy' })).toMatchObject({
      start: noon,
      events: [],
      order: ['dmy', 'given'],
    });
  });

  test.each([
    ['midnight', dated(MIDNIGHT - 2000, '$3/$2/$1'), MIDNIGHT - 2000, ['dmy', 'borne-out']],
    ['midnight, the other way', dated(MIDNIGHT - 2000, '$2-$3-$1'), MIDNIGHT - 2000, ['mdy', 'borne-out']],
    [
      'a day past the twelfth',
      dated(Date.UTC(2027, 2, 13), '$3/$2/$1'),
      Date.UTC(2027, 2, 13),
      ['dmy', 'borne-out'],
    ],
    ['points', dated(noon, '$3.$2.$1'), noon, ['dmy', 'borne-out']],
    ['its header', dated(noon, '$3/$2/$1', { header: 'time (dd/MM/yyyy)' }), noon, ['dmy', 'stated']],
    ['a banner', `date format M-d-yyyy\n${dated(noon, '$2-$3-$1')}`, noon, ['mdy', 'stated']],
  ])('is settled by %s', (_, body, start, order) => {
    expect(read(body)).toMatchObject({ start, events: [], order });
  });

  test('needs no guess on the third of March', () => {
    const start = Date.UTC(2027, 2, 3, 23, 59, 53);
    const { events, rows } = read(dated(start, '$3/$2/$1'));
    expect([events, 1000 * rows.at(-1)[0]]).toEqual([[], start + 9990]);
  });

  test('is corrected at a later midnight, with a warning and a break', () => {
    const start = Date.UTC(2027, 4, 3, 23, 59, 53);
    const { events, order, rows } = read(dated(start, '$3/$2/$1'));
    expect(events).toEqual(['date-order-assumed', 'guess-corrected', 'gap']);
    expect([order, rows.length, 1000 * rows.at(-1)[0]]).toEqual([['dmy', 'borne-out'], 1000, start + 9990]);
  });

  test('that cannot be as the flag says is reported', () => {
    const { events, start } = read(dated(Date.UTC(2027, 2, 13), '$3/$2/$1'), { dateOrder: 'mdy' });
    expect([events, start]).toEqual([['choices-conflict'], Date.UTC(2027, 2, 13)]);
  });

  // In a pattern, YY$1 is the year's last two digits.
  test.each([
    ['YY$1-$2-$3', 'ymd', /2027-03-04.*2004-03-27.*--date-order dmy/],
    ['YY$1/$2/$3', 'ymd', /2027-03-04.*2004-03-27.*--date-order dmy/],
    ['$2/$3/YY$1', 'mdy', /2027-03-04.*2027-04-03.*2003-04-27.*--date-order dmy or ymd/],
  ])('as %s is guessed to be %s, and every other reading is named', (pattern, order, said) => {
    expect(read(dated(noon, pattern))).toMatchObject({
      start: noon,
      events: ['date-order-assumed'],
      order: [order, 'guessed'],
      said: expect.stringMatching(said),
    });
  });

  test('between points is a guess too, if the year could as well come first', () => {
    const { events, said } = read(dated(Date.UTC(2027, 2, 25), 'YY$1.$2.$3'));
    expect([events, said]).toEqual([['date-order-assumed'], expect.stringContaining('--date-order ymd')]);
  });

  test('with a short year is right in every order, once midnight has passed or a flag is given', () => {
    const patterns = { dmy: '$3/$2/YY$1', mdy: '$2/$3/YY$1', ymd: 'YY$1/$2/$3' };
    const days = fc.integer({ min: 0, max: 20 * 365 });
    fc.assert(
      fc.property(days, fc.constantFrom(...Object.keys(patterns)), fc.boolean(), (day, order, isGiven) => {
        const start = Date.UTC(2015, 0, 1 + day) - 1000;
        const body = dated(start, patterns[order], { count: 200 });
        const { rows, events } = read(body, { dateOrder: isGiven ? order : undefined });
        expect([1000 * rows[0][0], rows.length, events]).toEqual([start, 200, []]);
      }),
    );
  });

  test.each([
    ['its header', dated(noon, 'YY$1-$2-$3', { header: 'time (yy-MM-dd)' }), ['ymd', 'stated']],
    ['points', dated(noon, '$3.$2.YY$1'), ['dmy', 'borne-out']],
  ])('with a short year is settled by %s', (_, body, order) => {
    expect(read(body)).toMatchObject({ start: noon, events: [], order });
  });

  test.each([
    ['Date,Time', '$1-$2-$3,$4'],
    ['time,date', '$4,$3/$2/$1'],
    ['Datum,Zeit', '$3.$2.$1,$4'],
    ['rtcDate,rtcTime', '$1$2$3,$4'],
    ['Start date,Time,Date', '2020-01-01,$4,$1-$2-$3'],
  ])('in a column of its own, under %s, belongs to the time of that name', (header, pattern) => {
    const { start, rows, events } = read(dated(MIDNIGHT - 2000, pattern, { header }));
    expect([start, rows.length, events]).toEqual([MIDNIGHT - 2000, 1000, []]);
  });

  const apart = (start) => dated(start, '$1-$2-$3,$4', { header: 'Date,Time' }).split('\n');

  test('in a column of its own is listed, and shows a whole day that is missing', () => {
    const body = [...apart(noon), ...apart(noon + 86_400_000 + 10_000).slice(1)].join('\n');
    const { events, detected } = convert(body, { kind: 'file' });
    expect([events, detected.columns]).toEqual([['gap'], 'Date,Time,x,y,z']);
  });

  test.each([
    ['is blank', 201, /^[^,]*/, '', 0],
    ['is not known', 201, /^[^,]*/, '0/0/0', 0],
    ['changes a row early', 200, '03-04', '03-05', 1],
    ['changes a row late', 201, '03-05', '03-04', 1],
    ['stands beside a wild time', 100, /^.*:[\d.]+/, 'NA,00:00:00.000', 1],
  ])('in a column of its own leaves later rows right, where it once %s', (_, line, from, to, late) => {
    const lines = apart(MIDNIGHT - 2000);
    const { rows, events } = read(lines.with(line, lines[line].replace(from, to)).join('\n'));
    expect([rows.length, 1000 * rows.at(-1)[0]]).toEqual([1000, MIDNIGHT + 7990]);
    expect(events).toEqual(Array(late).fill('late-sample'));
  });

  test("in a column of its own that is known only later costs no sample, and the clock's jump is told", () => {
    const lines = apart(noon).map((line, i) => (i > 0 && i < 100 ? line.replace(/^[^,]*/, '0/0/0') : line));
    const { rows, events } = read(lines.join('\n'));
    expect([rows.length, events]).toEqual([1000, ['restart']]);
  });

  test.each(['update,time', 'Date of birth,Time', 'Date,Elapsed time'])(
    'is not joined under %s',
    (header) => {
      expect(read(dated(noon, '1.2.10,$4', { header })).start).toBe(12 * 3600_000);
    },
  );

  test.each([
    ['"Date Time, GMT-05:00"', 5],
    ['timestamp (-0700)', 7],
    ['time (Europe/Paris)', -1],
    ['time_CET', -1],
    ['time (UTC)', 0],
    ['time (UTC + 2)', -2],
    ['time (UTC−05:30)', 5.5],
    ['time +01:00', -1],
    ['time (Etc/GMT+5)', 5],
  ])('has the zone that the header %s names', (header, hours) => {
    const { rows, detected } = convert(dated(noon, '$1-$2-$3', { header }), { kind: 'file' });
    expect([1000 * rows[0][0], detected.hasNoZone]).toEqual([noon + hours * 3600_000, undefined]);
  });

  test.each([
    ['Date/Time', '$1-$2-$3', true],
    ['time DT', '$1-$2-$3', true],
    ['time (UTC+5.5)', '$1-$2-$3', true],
    ['time (CET)', '$1-$2-$3T$4Z', undefined],
  ])('takes no zone from the header %s, with stamps as %s', (header, pattern, hasNoZone) => {
    const { rows, detected, events } = convert(dated(noon, pattern, { header }), { kind: 'file' });
    expect([1000 * rows[0][0], detected.hasNoZone, events]).toEqual([noon, hasNoZone, []]);
  });

  test('under a header with an unclear zone is reported', () => {
    expect(read(dated(noon, '$1-$2-$3', { header: 'time (IST)' })).events).toEqual(['zone-assumed']);
  });
});

describe('a zone', () => {
  test.each([
    ['2027-03-04 11:20:00.000+0100 [Europe/Paris]'],
    ['2027-03-04T11:20:00+01:00[Europe/Paris]'],
    ['2027-03-04 11:20:00 Europe/Paris'],
    ['2027-03-04 05:20:00 [America/New_York]'],
    ['2027-03-04 07:20:00 America/Argentina/Buenos_Aires'],
    ['2027-03-04 11:20:00 +0100 CET'],
    ['2027-03-04 02:20:00 PST'],
    ['2027-03-04 05:20:00 US/Eastern'],
    ['2027-03-04 15:50:00 GMT+5:30'],
    ['Thu Mar 4 19:20:00 JST 2027'],
    ['Thu Mar 04 2027 11:20:00 GMT+0100 (Central European Standard Time)'],
  ])('is read in %s', (text) => {
    expect(new DateTimeReader().read(text)).toBe(Date.UTC(2027, 2, 4, 10, 20) / 1000);
  });

  test("follows a place's changes of the clock, also through the hour that comes twice", () => {
    const changes = fc.constantFrom(
      ['Europe/Berlin', Date.UTC(2027, 2, 28, 1)],
      ['Europe/Berlin', Date.UTC(2027, 9, 31, 1)],
      ['America/Chicago', Date.UTC(2027, 10, 7, 7)],
      ['Australia/Lord_Howe', Date.UTC(2027, 3, 3, 15)],
    );
    fc.assert(
      fc.property(changes, fc.integer({ min: 60, max: 600 }), ([timeZone, change], step) => {
        const clock = new Intl.DateTimeFormat('sv', { timeZone, dateStyle: 'short', timeStyle: 'medium' });
        const reader = new DateTimeReader();
        for (let t = change / 1000 - 2 * step; t < change / 1000 + 7200; t += step)
          expect(reader.read(`${clock.format(1000 * t)} ${timeZone}`)).toBe(t);
      }),
      { seed: 4, numRuns: 30 },
    );
  });

  test.each(['IST', 'Mars/Olympus'])('that %s leaves open is reported', (name) => {
    const body = `time,x,y,z\n${each((row, ms) => `${new Date(1.9e12 + ms).toISOString().slice(0, -1)} ${name},${row}`)}`;
    const { events, rows } = convert(body, { kind: 'file' });
    expect([events, rows[0][0]]).toEqual([['zone-assumed'], 1.9e9]);
  });
});

describe('lines that a bridge has cut', () => {
  const counts = ROWS.map(
    (row, i) => `${9000 + 20 * i},${row.map((value) => Math.round(16384 * value)).join()}`,
  );
  const decimals = ROWS.map((row) => row.map((value) => value.toFixed(4)).join());
  const warningsOf = (messages) => {
    const decoder = new Decoder({ origin: 'a' });
    const batches = messages.flatMap((message) => decoder.message(Buffer.from(message)));
    return normalizeBatches(batches, { inputRate: 50 }).events;
  };
  const padded = ROWS.map((row, i) => `${90000 + 20 * i},${row.map((value) => value.toFixed(2)).join()}0000`);

  test.each([
    ['at 20 bytes', padded.map((line) => line.slice(0, 20))],
    ['into packets of 20 bytes', cutInto(Buffer.from(`${counts.join('\n')}\n`), [20])],
    [
      'wherever its timer ran out',
      decimals.flatMap((line, i) => (i % 4 ? [`${line}\n`] : [line.slice(0, 9), `${line.slice(9)}\n`])),
    ],
    [
      'in the middle of JSON',
      ROWS.flatMap(([x, y, z]) => cutInto(Buffer.from(JSON.stringify({ x, y, z })), [20])),
    ],
  ])('%s are named', (_, messages) => {
    expect(warningsOf(messages)).toContain('lines-cut');
  });

  test('are named in a log of them too', () => {
    expect(convert(padded.map((line) => line.slice(0, 20)).join('\n')).events).toContain('lines-cut');
  });

  test.each([
    ['short lines', ROWS.map((row) => row.map((value) => value.toFixed(3)).join())],
    ['senders with and without a line break', decimals.map((line, i) => (i % 2 ? line : `${line}\n`))],
  ])('are not seen in %s', (_, messages) => {
    expect(warningsOf(messages)).toEqual([]);
  });
});
