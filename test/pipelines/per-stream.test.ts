import { from, pipe, Subject } from 'rxjs';
import { expect, test } from 'vitest';
import { forecast, normalize, perStream } from '../../pipelines/index.js';
import { testClock } from '../support/clock.js';
import { collect, kinds, ofType, runPipeline, stamped, walk } from '../support/signals.js';

const both = pipe(normalize({ unit: 'g' }), forecast());
const liveBatch = (stream, start) => ({
  stream,
  arrival: start,
  values: stamped(walk(50), start).flatMap(Object.values),
});

function live(options) {
  const clock = testClock();
  const { scheduler } = clock;
  const timed = pipe(normalize({ unit: 'g', scheduler }), forecast());
  const [source, messages] = [new Subject(), []];
  const subscription = source
    .pipe(perStream(timed, { ...options, scheduler }))
    .subscribe((message) => messages.push(message));
  return { source, messages, subscription, clock };
}

test('interleaved streams get the messages that each would get alone', async () => {
  const [a, b] = ['a', 'b'].map((stream, i) =>
    stamped(walk(400, i)).map((reading) => ({ ...reading, stream })),
  );
  const together = await collect(from(a.flatMap((reading, i) => [reading, b[i]])).pipe(perStream(both)));
  expect(together.filter(({ stream }) => stream === 'a')).toEqual(await runPipeline(a));
  expect(together.filter(({ stream }) => stream === 'b')).toEqual(await runPipeline(b));
});

test('a silent live stream stalls once, resumes, and is retired in the end', () => {
  const { source, messages, clock } = live();
  source.next(liveBatch('a', 0));
  clock.advance(30);
  expect(messages.at(-1)).toMatchObject({ type: 'status', state: 'stalled' });
  source.next(liveBatch('a', 30));
  expect(kinds(messages)).toEqual(['stalled', 'resumed', 'gap']);
  clock.advance(800);
  expect(messages.at(-1)).toMatchObject({ state: 'ended', samples: 100 });
  expect(clock.timers()).toBe(0);
});

test('streams past the limit are refused with one notice, until one ends', () => {
  const notices = [];
  const { source, messages } = live({ maxStreams: 1, onNotice: ({ code }) => notices.push(code) });
  for (const stream of ['a', 'b', 'c']) source.next(liveBatch(stream, 0));
  source.next({ stream: 'a', values: [], last: true });
  source.next(liveBatch('c', 1));
  source.complete();
  expect(notices).toEqual(['too-many-streams']);
  expect(ofType(messages, 'status').map(({ stream, state }) => `${stream} ${state}`)).toEqual([
    'a ended',
    'c ended',
  ]);
});

test('unsubscribing releases the source and every timer', () => {
  const { source, subscription, clock } = live();
  source.next(liveBatch('a', 0));
  subscription.unsubscribe();
  expect(source.observed).toBe(false);
  expect(clock.timers()).toBe(0);
});

test("a stream gets ten seconds' worth of its rate at once, then that rate, and saves up no more in a pause", () => {
  const { source } = live({ maxRate: 10 });
  let start = 0;
  /** How many of so many batches of 50 readings are taken. */
  const taken = (count, arrival, stream = 'a') => {
    let refused = 0;
    for (let i = 0; i < count; i++)
      source.next({ ...liveBatch(stream, (start += 0.5)), arrival, onRefused: () => refused++ });
    return count - refused;
  };
  expect([taken(4, 0), taken(4, 4), taken(4, 5), taken(4, 500), taken(4, 500, 'b')]).toEqual([2, 0, 1, 2, 2]);
});

test('a stream is idle from its last reading, and not from its first', () => {
  const { source, messages, clock } = live({ idle: 10 });
  for (let second = 0; second < 30; second += 5) {
    source.next(liveBatch('a', second));
    clock.advance(5);
  }
  expect(messages.filter(({ state }) => state === 'ended')).toEqual([]);
});
