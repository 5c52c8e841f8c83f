import { from, Subject } from 'rxjs';
import { expect, test } from 'vitest';
import { InputScheduler } from '../../pipelines/input-scheduler.js';
import { nextTurn } from '../../pipelines/time-slicer.js';
import { collect, readingsOf } from '../support/signals.js';

const numbers = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);
const batchOf = (stream, from, to, more) => ({
  stream,
  values: numbers(from, to).flatMap((t) => [t, 0, 0, 1]),
  arrival: 0,
  ...more,
});
const timesOf = (pieces, stream) =>
  readingsOf(pieces.filter((piece) => piece.stream === stream)).map(([t]) => t);

/** The clock moves only by what each stream's readings cost, in ms. */
function scheduled(costs = {}, options = {}) {
  let ms = 0;
  const [source, pieces] = [new Subject(), []];
  const { operator } = new InputScheduler({ scheduler: { now: () => ms }, ...options });
  const done = new Promise((complete, error) => {
    const next = (piece) => {
      pieces.push({ ...piece, at: ms });
      ms += ((costs[piece.stream] ?? 0.1) * piece.values.length) / 4;
    };
    source.pipe(operator).subscribe({ next, complete, error });
  });
  return { source, pieces, done, now: () => ms };
}

test("a small batch waits behind its own stream's backlog, and not behind another's", async () => {
  const { source, pieces, done } = scheduled();
  for (const batch of [batchOf('a', 0, 1000), batchOf('a', 1000, 1001), batchOf('b', 0, 1)])
    source.next(batch);
  source.next(batchOf('a', 1001, 1200, { last: true }));
  source.complete();
  await done;
  expect(timesOf(pieces, 'a')).toEqual(numbers(0, 1200));
  expect(pieces.findIndex(({ stream }) => stream === 'b')).toBeLessThan(2);
  expect(pieces.findIndex(({ last }) => last)).toBe(pieces.length - 1);
  expect(pieces.at(-1).waited).toBeCloseTo(pieces.at(-1).at / 1000);
});

test('streams share the time, and not the number of readings', async () => {
  const { source, pieces, done } = scheduled({ fast: 0.001, slow: 0.1 });
  source.next(batchOf('slow', 0, 10_000));
  source.next(batchOf('fast', 0, 100_000));
  source.complete();
  await done;
  expect(pieces.findLast(({ stream }) => stream === 'fast').at).toBeLessThan(300);
});

test('the event loop runs between slices, whether batches are many or large, and even if a reading is dear', async () => {
  const { source, done, now } = scheduled({ dear: 2 });
  for (let i = 0; i < 1000; i++) source.next(batchOf(`many ${i % 250}`, i, i + 10));
  expect(now()).toBeLessThan(6);
  source.next(batchOf('dear', 0, 500));
  source.complete();
  const pauses = [];
  for (let before = now(); before < 1999; before = now())
    pauses.push(await nextTurn().then(() => now() - before));
  await done;
  expect(pauses.filter((ms) => ms > 40).length).toBe(1);
});

test('a source hears when its batch is through, and input waits while the host is not free', async () => {
  let [isFree, free] = [false, undefined];
  const busy = new Promise((resolve) => (free = resolve));
  const { source, pieces } = scheduled({}, { whenFree: () => (isFree ? undefined : busy) });
  const through = new Promise((onQueued) => source.next({ stream: 'file', values: [0, 0, 0, 1], onQueued }));
  await nextTurn();
  await nextTurn();
  expect(pieces).toEqual([]);
  isFree = true;
  free();
  await through;
  expect(timesOf(pieces, 'file')).toEqual([0]);
});

test('before an error or the end, all that waits is handed on, but for what its sender will send again', async () => {
  const { source, pieces, done } = scheduled();
  source.next(batchOf('socket', 0, 100));
  const answered = new Promise((onQueued) =>
    source.next(batchOf('post', 0, 100, { canBeSentAgain: true, onQueued })),
  );
  source.error(new Error('cut'));
  await expect(done).rejects.toThrow('cut');
  await answered;
  expect([timesOf(pieces, 'socket'), timesOf(pieces, 'post')]).toEqual([numbers(0, 100), []]);
});

test('a source that cannot be asked to wait is held up once a million readings do', () => {
  const { source, pieces } = scheduled();
  const batch = batchOf('a', 0, 100_000);
  for (let i = 0; i < 12; i++) source.next(batch);
  expect(readingsOf(pieces).length).toBe(200_000);
});

test('a recording in an array passes at once, and as it is', async () => {
  const batches = [batchOf('a', 0, 1000, { arrival: undefined }), { t: 1, x: 0, y: 0, z: 1 }];
  const seen = [];
  from(batches)
    .pipe(new InputScheduler({}).operator)
    .subscribe((item) => seen.push(item));
  expect(seen).toEqual(batches);
  expect(await collect(from([]).pipe(new InputScheduler({}).operator))).toEqual([]);
});
