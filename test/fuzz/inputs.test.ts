import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { lastValueFrom, toArray } from 'rxjs';
import { expect, test } from 'vitest';
import { NodeDecoder } from '../../adapters/transports/node-decoder.js';
import { decodeState, encodeState } from '../../adapters/state/codec.js';
import { fromFile } from '../../adapters/transports/file/index.js';
import { UnreadableState } from '../../src/state/checkpoint.js';
import { normalizeBatches, witFrame } from '../support/decoding.js';
import { scratchFile } from '../support/parts.js';
import { zipOf } from '../support/zip.js';
import { cutInto, stamped, toCsv, walk } from '../support/signals.js';

// `npm run fuzz` gives each property 45 s and a new seed. Otherwise they are seeded and quick.
const isLong = process.env.npm_lifecycle_event === 'fuzz';
const BUDGET = isLong
  ? { seed: Date.now(), numRuns: 1e9, interruptAfterTimeLimit: 45_000 }
  : { numRuns: 200 };

const ROWS = walk(150);
const lines = (write) => ROWS.map((row, i) => `${write(row, i)}\n`).join('');
const sensorLogger = ([x, y, z], i) => ({
  name: 'totalacceleration',
  time: 17e17 + 1e7 * i,
  values: { x, y, z },
});
const SOUND_INPUTS = [
  toCsv(ROWS),
  toCsv(ROWS).replaceAll(',', ';').replaceAll('.', ','),
  lines((row) => row.join('\t')),
  lines((row, i) => `"${new Date(17e11 + 10 * i).toISOString()}",${row.join()}`),
  lines(([x, y, z]) => `ax:${x} ay:${y} az:${z}`),
  lines(([x, y, z], i) => JSON.stringify({ t: i / 100, x, y, z })),
  JSON.stringify(stamped(ROWS), null, 1),
  JSON.stringify({ deviceId: 'a', payload: ROWS.map(sensorLogger) }),
  lines((row, i) => `\x1b[0;32mI (${10 * i}) imu: ${row.join()}\x1b[0m`),
  lines(([x, y, z], i) => `[12:00:00.${100 + i}] a/b b'{"x":${x},"y":${y},"z":${z},}'`),
  lines(([x, y, z], i) => `imu,side=${i % 2} x=${x},y=${y},z=${z} ${17e17 + 1e7 * i}`),
  lines((row, i) => `{'ts': ${Math.floor(i / 5)}, 'acc': (${row.join()}), 'ok': None}`),
  `time,axis,value\n${lines((row, i) => row.map((value, axis) => `${10 * i},${'xyz'[axis]},${value}`).join('\n'))}`,
  `# ACC,sec,nsec,x,y,z\n${lines((row, i) => `ACC,${Math.floor(i / 100)},${1e7 * (i % 100)},${row.join()}\nGYR,1,2,3,4,5`)}`,
  lines(
    (row, i) =>
      `5 Mar 2027 10:20:0${Math.floor(i / 30)},${i % 2},${row.map((value) => Math.round(4096 * value) & 0xffff).join()}`,
  ),
  gzipSync(toCsv(ROWS)),
  Buffer.from(`\ufeff${toCsv(ROWS)}`, 'utf16le'),
  Buffer.concat(ROWS.map((row) => witFrame(0x51, row))),
].map((input) => Buffer.from(input));

const TOKENS = [
  ...'{}[]()=\'",;:\t\n\r\\\0 -.#'.split(''),
  ...'1e308 -1e308 1e-320 e9 e15 NaN Infinity null true "t" "x" "stream" "payload" "values"'.split(' '),
  ...'__proto__ "constructor" toString 99999999999999999999 4294967295 \ufeff é'.split(' '),
];
const piece = fc.oneof(
  fc.constantFrom(...TOKENS).map((token) => Buffer.from(token)),
  fc.uint8Array({ maxLength: 8 }),
);
const edits = fc.array(fc.tuple(fc.nat(), fc.nat(12), piece), { minLength: 1, maxLength: 30, size: 'max' });
const applyEdits = (bytes, list) =>
  list.reduce((edited, [place, removed, added]) => {
    const at = place % (edited.length + 1);
    return Buffer.concat([edited.subarray(0, at), added, edited.subarray(at + removed)]);
  }, bytes);

const spoiledInput = fc.tuple(fc.constantFrom(...SOUND_INPUTS), edits).map((pair) => applyEdits(...pair));
const soup = fc.array(piece, { maxLength: 200, size: 'max' }).map((pieces) => Buffer.concat(pieces));
const KEYS =
  't x y z time name values payload stream device rate value sensors type sensor unit dt data linear_acceleration'.split(
    ' ',
  );
const { json } = fc.letrec((tie) => ({
  json: fc.oneof(
    { maxDepth: 4 },
    fc.double(),
    fc.constantFrom(null, true, 0, 1, '', 'g', 'x', 'accelerometer', '__proto__', 'constructor'),
    fc.array(tie('json'), { maxLength: 5 }),
    fc.dictionary(fc.constantFrom(...KEYS), tie('json')),
  ),
}));
const oddJson = fc.array(json).map((values) => Buffer.from(values.map((v) => JSON.stringify(v)).join('\n')));

function firstUnsoundSample(batches) {
  const { rows } = normalizeBatches(batches);
  const isSound = ([t, ...axes], i) =>
    Number.isFinite(t) && (i === 0 || t >= rows[i - 1][0]) && axes.every((value) => Math.abs(value) <= 6);
  return rows.find((row, i) => !isSound(row, i));
}

const inputs = fc.oneof({ arbitrary: spoiledInput, weight: 4 }, soup, oddJson);
const sizes = fc.array(fc.integer({ min: 1, max: 3000 }), { minLength: 1, maxLength: 4 });

test('any bytes in any chunks give samples in range and in order, or none', () => {
  const property = fc.property(
    inputs,
    sizes,
    fc.constantFrom(undefined, 'pipe', 'file'),
    (bytes, cuts, kind) => {
      const decoder = new NodeDecoder({ origin: 'a', kind });
      const batches = cutInto(bytes, cuts).flatMap((chunk) => decoder.chunk(chunk));
      expect(firstUnsoundSample([...batches, ...decoder.end()])).toBeUndefined();
    },
  );
  fc.assert(property, BUDGET);
});

test('so do any live messages', () => {
  const property = fc.property(fc.array(inputs, { maxLength: 4 }), (messages) => {
    const decoder = new NodeDecoder({ origin: 'a' });
    const batches = messages.flatMap((bytes, arrival) =>
      decoder.message(bytes).map((batch) => ({ ...batch, arrival })),
    );
    expect(firstUnsoundSample(batches)).toBeUndefined();
  });
  fc.assert(property, BUDGET);
});

test('any archive gives samples or a clear error', async () => {
  const archives = [zipOf({ 'Accelerometer.csv': toCsv(ROWS), 'notes.txt': 'none' }), gzipSync(toCsv(ROWS))];
  const path = scratchFile('archive', '');
  const property = fc.asyncProperty(
    fc.constantFrom(...archives),
    fc.nat(),
    fc.uint8Array({ maxLength: 4 }),
    async (bytes, place, added) => {
      writeFileSync(path, applyEdits(bytes, [[place, 2, added]]));
      const outcome = await lastValueFrom(fromFile(path).pipe(toArray())).then(
        firstUnsoundSample,
        (error) => error.code,
      );
      expect([undefined, 'cannot-read', 'no-samples', 'unpacks-too-large']).toContain(outcome);
    },
  );
  await fc.assert(property, BUDGET);
});

test('a state file that was changed in any way is refused', () => {
  const [name] = readdirSync('test/fixtures/state-v1');
  const file = readFileSync(`test/fixtures/state-v1/${name}`);
  const nearTheStart = edits.map((list) => list.map(([place, ...rest]) => [place % 60, ...rest]));
  const property = fc.property(fc.oneof(edits, nearTheStart), (list) => {
    const changed = applyEdits(file, list);
    fc.pre(!changed.equals(file));
    expect(() => decodeState(changed)).toThrow(UnreadableState);
  });
  fc.assert(property, BUDGET);
});

test('any state is read as it was written', () => {
  const leaf = fc.oneof(
    fc.double(),
    fc.string(),
    fc.float32Array(),
    fc.float64Array(),
    fc.int32Array(),
    fc.anything({ withBigInt: true, withDate: true, withMap: true, withSet: true, withTypedArray: true }),
  );
  const state = fc.dictionary(fc.constantFrom('$', ...KEYS), fc.oneof(leaf, fc.array(leaf)), {
    noNullPrototype: true,
  });
  fc.assert(
    fc.property(state, (saved) => {
      expect(decodeState(encodeState(saved))).toEqual(saved);
    }),
    BUDGET,
  );
});
