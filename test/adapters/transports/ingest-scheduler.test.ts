import { expect, test } from 'vitest';
import { IngestScheduler } from '../../../adapters/transports/ingest-scheduler.js';
import { readingsOf } from '../../support/signals.js';

const numbers = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);
const batchOf = (stream, from, to) => ({ stream, values: numbers(from, to).flatMap((t) => [t, 0, 0, 1]) });

test("a small batch waits behind its own stream's backlog, and not behind another's", async () => {
  const pieces = [];
  const scheduler = new IngestScheduler({ next: (piece) => pieces.push(piece) }, {});
  await Promise.all([
    scheduler.feed([batchOf('a', 0, 1000)]),
    scheduler.feed([batchOf('a', 1000, 1001), batchOf('b', 0, 1)]),
    scheduler.feed([batchOf('a', 1001, 1200)]),
  ]);
  const ofA = pieces.filter(({ stream }) => stream === 'a');
  expect(readingsOf(ofA).map(([t]) => t)).toEqual(numbers(0, 1200));
  expect(pieces.findIndex(({ stream }) => stream === 'b')).toBeLessThan(2);
});

test('at a stop, a backlog that nobody would send again is handed over at once, in order', async () => {
  const pieces = [];
  const scheduler = new IngestScheduler({ next: (piece) => pieces.push(piece) }, {});
  const pending = scheduler.feed([batchOf('a', 0, 100), batchOf('a', 100, 200)]);
  scheduler.finish();
  await pending;
  expect(readingsOf(pieces).map(([t]) => t)).toEqual(numbers(0, 200));
});
