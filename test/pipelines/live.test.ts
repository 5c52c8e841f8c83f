import { concat, from, Subject, throwError } from 'rxjs';
import { expect, onTestFinished, test } from 'vitest';
import { serve } from '../../adapters/server/index.js';
import { live } from '../../pipelines/index.js';
import { testClock } from '../support/clock.js';
import { kinecast, parseLines, scratchFile } from '../support/parts.js';
import { csvPart } from '../support/served.js';
import { collect, kinds, ofType, stamped, toCsv, walk } from '../support/signals.js';
import { fromFile } from '../../adapters/transports/file/index.js';

const ROWS = walk(600);
const named = (stream) => from(stamped(ROWS).map((reading) => ({ ...reading, stream })));
const CHEAP = { models: ['last'] };

function sinkTaking(wants) {
  const got = [];
  return {
    got,
    wants,
    write: (message) => got.push(message),
    drained: async () => {},
    close: async () => {},
  };
}

test('a program gets the very messages that the command prints', async () => {
  const file = scratchFile('walk.csv', toCsv(ROWS));
  const messages = await collect(live({ sources: [fromFile(file)] }));
  expect(ofType(messages, 'forecast').length).toBeGreaterThan(100);
  expect(messages).toEqual(parseLines((await kinecast(['run', file]).done).stdout));
});

test('each sink gets what it takes, and what none takes is never made', async () => {
  const [plain, picky] = [sinkTaking(), sinkTaking((type, stream) => type === 'samples' && stream === 'b')];
  const forecast = { ...CHEAP, emit: ['status'] };
  const made = await collect(live({ sources: [named('a'), named('b')], forecast, sinks: [plain, picky] }));
  const sorts = (messages) => [...new Set(messages.map(({ type, stream }) => `${type} ${stream}`))];
  expect([sorts(plain.got), sorts(picky.got)]).toEqual([['status a', 'status b'], ['samples b']]);
  expect(made).toHaveLength(plain.got.length + picky.got.length);
});

test('a source that fails hurts only itself, if someone hears of it', async () => {
  const sources = [
    concat(
      named('a'),
      throwError(() => new Error('cable cut')),
    ),
    named('b'),
  ];
  const errors = [];
  const messages = await collect(
    live({ sources, forecast: CHEAP, onSourceError: ({ message }) => errors.push(message) }),
  );
  expect([errors, messages.filter(({ state }) => state === 'ended').length]).toEqual([['cable cut'], 2]);
  await expect(collect(live({ sources, forecast: CHEAP }))).rejects.toThrow('cable cut');
});

/** The graph behind a real server, on a clock that the test drives. */
async function servedLive() {
  const clock = testClock();
  const server = await serve({ port: 0 });
  const [messages, until] = [[], new Subject()];
  const graph = live({
    sources: [server.batches],
    forecast: CHEAP,
    until,
    scheduler: clock.scheduler,
  });
  const done = graph.forEach((message) => messages.push(message));
  onTestFinished(() => server.close());
  const post = async (stream, from, to) => {
    const address = `http://127.0.0.1:${server.address.port}/ingest?stream=${stream}`;
    const response = await fetch(address, { method: 'POST', body: csvPart(ROWS, from, to) });
    return { status: response.status, ...(await response.json()) };
  };
  const stop = () => {
    until.next();
    return done;
  };
  return { clock, messages, post, stop };
}

test('a sender that goes silent stalls once and goes on unaided, and a stop ends it in good order', async () => {
  const { clock, messages, post, stop } = await servedLive();
  await post('a', 0, 300);
  clock.advance(2);
  expect(kinds(messages)).toEqual([]);
  clock.advance(0.5);
  expect(messages.at(-1).state).toBe('stalled');
  clock.advance(60);
  await post('a', 300, 600);
  await stop();
  expect(kinds(messages)).toEqual(['stalled', 'resumed']);
  expect(messages.at(-1)).toMatchObject({ state: 'ended', samples: 600, bad: 0, late: 0, missing: 0 });
  expect(clock.timers()).toBe(0);
});

test('without a state folder, the baselines of the last maxStreams streams are kept, and no more', async () => {
  const rows = stamped(walk(1200));
  const visit = (stream, readings) => ({ stream, values: readings.flatMap(Object.values), last: true });
  const [learned, later] = [rows.slice(0, 1100), rows.slice(1100)];
  const visits = [
    ...['a', 'b', 'c'].map((name) => visit(name, learned)),
    visit('b', later),
    visit('a', later),
  ];
  const messages = await collect(
    live({ sources: [from(visits)], forecast: { ...CHEAP, learn: '10s' }, limits: { maxStreams: 2 } }),
  );
  const ends = messages.filter(({ state }) => state === 'ended').slice(3);
  expect(ends.map(({ stream, condition }) => `${stream} ${condition.state}`)).toEqual([
    'b usual',
    'a learning',
  ]);
});

test('a name stays one label in the metrics', async () => {
  const server = await serve({ port: 0 });
  onTestFinished(() => server.close());
  await collect(live({ sources: [named('a",b:c\n')], forecast: CHEAP, sinks: [server] }));
  const metrics = await (await fetch(`http://127.0.0.1:${server.address.port}/metrics`)).text();
  expect(metrics).toContain('kinecast_samples_total{stream="a%22%2Cb%3Ac%0A"} 600\n');
});
