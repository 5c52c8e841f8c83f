import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { NodeDecoder } from '../../../adapters/transports/node-decoder.js';
import { kinecast, scratchFile } from '../../support/parts.js';
import { readingsOf, toCsv, walk } from '../../support/signals.js';
import { zipOf } from '../../support/zip.js';

const ROWS = walk(3000);
const CSV = toCsv(ROWS);
const command = (name, bytes, ...args) =>
  kinecast([args[0] ?? 'convert', scratchFile(name, bytes), ...args.slice(1)]).done;

test('gzip, from a file or a pipe, and a zip of any name give the samples of the plain file', async () => {
  const piped = kinecast(['convert', '-']);
  piped.child.stdin.end(gzipSync(CSV));
  const weightless = toCsv(ROWS.map(([x, y, z]) => [x, y, z - 1]));
  const archive = zipOf({
    'a/Gyroscope.csv': CSV,
    'a/first.csv': weightless,
    'a/second.csv': CSV,
    '__MACOSX/a/._acc.csv': CSV,
    'a/notes.txt': 'Sunny',
  });
  const [plain, ...others] = await Promise.all([
    command('a.csv', CSV),
    command('a.csv.gz', gzipSync(CSV)),
    command('renamed.csv', archive),
    piped.done,
  ]);
  expect(plain.stdout.split('\n')).toHaveLength(3002);
  for (const { code, stdout, stderr } of others)
    expect([code, stdout === plain.stdout, stderr]).toEqual([0, true, '']);
});

test('inspect says what it passed over, and a rival file is a doubt', async () => {
  const wide = `t,gx,gy,gz,ax,ay,az\n${ROWS.map((row, i) => `${i / 100},1,2,3,${row.join()}\n`).join('')}`;
  const { stdout } = await command('a.zip', zipOf({ 'left.csv': wide, 'right.csv': CSV }), 'inspect');
  expect(stdout).toMatch(
    /Passed over:\n {2}- gx,gy,gz: .*\n {2}- right.csv: .*\n {2}To change:\n.*several accelerometers/,
  );
});

test('a gzip file that is cut short gives what it has, and fails', async () => {
  const packed = gzipSync(CSV);
  const { code, stdout, stderr } = await command('a.gz', packed.subarray(0, packed.length / 2));
  expect([code, stderr]).toEqual([1, expect.stringContaining('damaged or cut short')]);
  expect(stdout.split('\n').length).toBeGreaterThan(1200);
});

const WRONG_CHECKSUM = zipOf({ 'a.csv': CSV });
WRONG_CHECKSUM[WRONG_CHECKSUM.lastIndexOf('PK\x01\x02') + 16] ^= 1;

test.each([
  ['a zip with a wrong checksum', WRONG_CHECKSUM, [], 'checksum is wrong'],
  ['a workbook', zipOf({ 'xl/workbook.xml': '<a/>' }), [], 'save it as CSV'],
  [
    'an archive of other sensors',
    zipOf({ 'Magnetometer.csv': CSV }),
    [],
    'none of its files holds acceleration',
  ],
  ['a zip past the limit', zipOf({ 'a.csv': CSV }), ['--max-unpacked', '1000'], '--max-unpacked'],
  ['gzip past the limit', gzipSync(CSV), ['--max-unpacked', '1000'], '--max-unpacked'],
  [
    'a bomb',
    Buffer.concat(Array(5000).fill(gzipSync(Buffer.alloc(2 ** 22, '\n')))),
    [],
    '500 times its size',
  ],
])('%s is refused', async (_name, bytes, flags, words) => {
  const { code, stderr } = await command('a', bytes, 'convert', ...flags);
  expect([code, stderr]).toEqual([1, expect.stringContaining(words)]);
});

test('a message may be gzip, within the limit for messages', () => {
  const decode = (maxMessage) => new NodeDecoder({ origin: 'a' }, { maxMessage }).message(gzipSync(CSV));
  expect(readingsOf(decode(CSV.length))).toHaveLength(3000);
  expect(decode(CSV.length - 1)[0].notices[0].code).toBe('message-too-large');
});

test('convert --stream chooses among several, and lists them if it finds none', async () => {
  const text = `t,sensor,x,y,z\n${ROWS.map(([x, y, z], i) => `${i / 100},left,${x},${y},${z}\n${i / 100},right,${z},${y},${x}\n`).join('')}`;
  const [mixed, chosen, wrong] = await Promise.all(
    [[], ['--stream', 'left'], ['--stream', 'up']].map((flags) =>
      command('a.csv', text, 'convert', ...flags),
    ),
  );
  expect([mixed.code, mixed.stderr]).toEqual([1, expect.stringContaining('--stream')]);
  expect([chosen.code, chosen.stdout]).toEqual([0, (await command('a.csv', CSV)).stdout]);
  expect([wrong.code, wrong.stderr]).toEqual([1, expect.stringContaining('"a.csv/left", "a.csv/right"')]);
});

test.each([
  ['a path that begins with a dot', { './walk.csv': CSV }],
  [
    "another sensor's name over a header of accelerations",
    { 'rotation.csv': CSV.replace('x,y,z', 'ax,ay,az') },
  ],
])('a member of a zip is read despite %s', async (_, files) => {
  const { code, stdout } = await command('a.zip', zipOf({ ...files, 'position.csv': toCsv(walk(4000)) }));
  expect([code, stdout.split('\n').length]).toEqual([0, 3002]);
});

test.each([
  [9, 'Deflate64'],
  [12, 'bzip2'],
])('a zip that is packed with method %i is refused by its name, %s', async (method, name) => {
  const { code, stderr } = await command('a.zip', zipOf({ 'a.csv': CSV }, method));
  expect([code, stderr]).toEqual([1, expect.stringMatching(new RegExp(`${name}.*unpack it`))]);
});

test('convert says that a file has a second sensor before it writes a row of the first', async () => {
  const rowsOf = (device) => ROWS.map((row, i) => `${device},${i / 100},${row.join()}\n`).join('');
  const [one, two] = await Promise.all(
    [rowsOf('hip'), rowsOf('hip') + rowsOf('knee')].map((rows) =>
      command('a.csv', `device,t,x,y,z\n${rows}`),
    ),
  );
  expect([one.code, one.stdout.split('\n').length]).toEqual([0, 3002]);
  expect([two.code, two.stdout, two.stderr]).toEqual([
    1,
    '',
    expect.stringMatching(/"hip" and "knee".*--stream/),
  ]);
});

test('inspect shows the standing of each choice, and has something to change while a guess has a rival', async () => {
  const dated = ROWS.map(
    (row, i) => `4/3/2027 10:20:${(i / 100).toFixed(2).padStart(5, '0')},${row.join()}\n`,
  ).join('');
  const inspect = (...flags) => command('a.csv', `time,x (g),y (g),z (g)\n${dated}`, 'inspect', ...flags);
  const [guessed, given] = await Promise.all([inspect(), inspect('--date-order', 'dmy')]);
  expect(guessed.stdout).toMatch(
    /Unit +g; stated by the input.*Dates +month first; guessed.*To change:.*--date-order dmy/s,
  );
  expect(given.stdout).toMatch(/Dates +day first; given by you.*Nothing to change/s);
});
