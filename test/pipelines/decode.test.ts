import { concat, from, of, Subject, throwError, VirtualTimeScheduler } from 'rxjs';
import { expect, test } from 'vitest';
import { decode, normalize } from '../../pipelines/index.js';
import { pack } from '../support/packing.js';
import { collect, cutInto, readingsOf, rowsOf, stamped, toCsv, walk } from '../support/signals.js';

const ROWS = walk(300);
const CSV = toCsv(ROWS);
const bytes = (piece) => Uint8Array.from(Buffer.from(piece));

test.each([
  ['text', (piece) => piece],
  ['bytes', bytes],
  ['ArrayBuffers', (piece) => bytes(piece).buffer],
  ['views of a part', (piece) => new DataView(bytes(`#${piece}#`).buffer, 1, piece.length)],
])('chunks of %s give the samples of the readings themselves', async (_, toChunk) => {
  const decoded = await collect(from(cutInto(CSV, [13]).map(toChunk)).pipe(decode(), normalize()));
  expect(rowsOf(decoded)).toEqual(rowsOf(await collect(from(stamped(ROWS)).pipe(normalize()))));
});

test('whole messages need no line breaks, and a layout is taken', async () => {
  const lines = await collect(of('1,2,3', '4,5,6').pipe(decode({ messages: true, stream: 'a' })));
  const packed = await collect(
    of(pack(['Int16BE', 1], ['Int16BE', 2], ['Int16BE', -3])).pipe(decode({ struct: '>3h' })),
  );
  expect([lines[0].stream, readingsOf([...lines, ...packed]).map(([, ...axes]) => axes)]).toEqual([
    'a',
    [
      [1, 2, 3],
      [4, 5, 6],
      [1, 2, -3],
    ],
  ]);
});

test('a live sender is timed by arrival, and its held rows come after a silence', () => {
  const [chunks, scheduler, batches] = [new Subject(), new VirtualTimeScheduler(), []];
  chunks.pipe(decode({ live: true, scheduler })).subscribe((batch) => batches.push(batch));
  scheduler.schedule(() => chunks.next('0,0,1\n'.repeat(5)), 2000);
  scheduler.flush();
  expect(batches.map(({ arrival, values }) => [arrival, values.length])).toEqual([[2, 20]]);
});

test('what came before an error is handed over, and a wrong option or chunk is named', async () => {
  const batches = [];
  const cut = concat(
    of('0,0,1\n0,0,1\n0,0,'),
    throwError(() => new Error('unplugged')),
  );
  await expect(cut.pipe(decode()).forEach((batch) => batches.push(batch))).rejects.toThrow('unplugged');
  expect(readingsOf(batches)).toHaveLength(2);
  expect(() => decode({ struct: 'h' })).toThrow(/struct/);
  await expect(collect(of({ x: 1 }).pipe(decode()))).rejects.toThrow(/strings, ArrayBuffers/);
});
