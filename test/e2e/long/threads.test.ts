import { once } from 'node:events';
import { expect, test } from 'vitest';
import { kinecast, parseLines, scratch, scratchFile, until } from '../../support/parts.js';
import { csvPart, served } from '../../support/served.js';
import { ofType, toCsv, walk } from '../../support/signals.js';

const killing = (victims, replies) => ({
  NODE_OPTIONS: '--import ./test/support/kill-threads.mjs',
  KILL_THREADS: `${victims},${replies}`,
});

/** The lines of each stream in their order. Streams may interleave in any way. */
function byStream(stdout) {
  const streams = {};
  for (const line of stdout.trim().split('\n')) (streams[JSON.parse(line).stream] ??= []).push(line);
  return streams;
}

test('threads give each stream the very lines that one thread gives, and the same warnings', async () => {
  const rows = walk(1500, 3);
  const files = [
    scratchFile('a.csv', toCsv(walk(1200))),
    scratchFile('gap.csv', `${csvPart(rows, 0, 700)}oops\n${csvPart(rows, 900, 1500)}`),
    scratchFile('short.csv', toCsv(walk(50))),
  ];
  const [one, three] = await Promise.all(
    ['1', '3'].map((workers) => kinecast(['run', ...files, '--workers', workers]).done),
  );
  expect(one.stderr).toContain('no-forecast');
  expect(three.stderr.split('\n').sort()).toEqual(one.stderr.split('\n').sort());
  expect([three.code, byStream(three.stdout)]).toEqual([0, byStream(one.stdout)]);
});

test.each([
  ['before', 5],
  ['after', 60],
])(
  'threads that die %s a checkpoint are replaced, and no line is lost or doubled',
  async (_when, replies) => {
    const files = [1, 2, 3].map((seed) => scratchFile(`${seed}.csv`, toCsv(walk(8000 * (4 - seed), seed))));
    const args = [
      'run',
      files[0],
      ...(replies < 10 ? files.slice(1) : []),
      '--models',
      'knn-dtw,chmm',
      '--hop',
      '1s',
      '--emit',
      'forecast,event,status,gait',
    ];
    const [whole, broken] = await Promise.all([
      kinecast(args).done,
      kinecast([...args, '--workers', '2'], killing(2, replies)).done,
    ]);
    expect(broken.stderr).toContain('thread-replaced');
    expect([broken.code, byStream(broken.stdout)]).toEqual([0, byStream(whole.stdout)]);
  },
);

test('threads that keep dying end the run with an error', async () => {
  const files = ['a.csv', 'b.csv'].map((name) => scratchFile(name, toCsv(walk(9000))));
  const args = ['run', ...files, '--workers', '2', '--state', scratch()];
  const { code, stderr } = await kinecast(args, killing(100, 1)).done;
  expect([code, stderr]).toEqual([1, expect.stringContaining('died again and again')]);
});

test('a state that threads saved goes on exactly, with threads or without', async () => {
  const rows = walk(3000);
  const runPart = async (from, to, more) => {
    const { stdout } = await kinecast(['run', scratchFile('a.csv', csvPart(rows, from, to)), ...more]).done;
    return ofType(parseLines(stdout), 'forecast').filter(({ t }) => t > from / 100);
  };
  const state = ['--state', scratch()];
  const parts = [
    ...(await runPart(0, 1005, [...state, '--workers', '2'])),
    ...(await runPart(1005, 2005, state)),
    ...(await runPart(2005, 3000, [...state, '--workers', 'auto'])),
  ];
  expect(parts).toEqual(await runPart(0, 3000, []));
});

test('live senders are held back while the threads are behind, and the feed gets every forecast', async () => {
  const run = await served(['--workers', '2', '--models', 'knn-dtw']);
  const feed = await run.dial('/feed?emit=forecast&stream=b');
  const times = [];
  feed.on('message', (data) => times.push(JSON.parse(data).t));
  const socket = await run.dial('/ingest?stream=b');
  const rows = walk(20_000);
  socket.send(csvPart(rows, 0, 1005));
  expect(await run.post('a', toCsv(rows))).toMatchObject({ status: 200, readings: 20_000 });
  const statuses = await run.statuses();
  expect(statuses.find(({ stream }) => stream === 'a').samples).toBeGreaterThan(18_000);
  await until(() => times.at(-1) === 9.99);
  expect(times).toHaveLength(81);
  const closed = once(feed, 'close');
  expect((await run.stop()).code).toBe(0);
  await closed;
});

test.each([1, 3])('evaluate gives the same figures on threads, for %d files', async (count) => {
  const files = [1, 2, 3].slice(0, count).map((seed) => scratchFile(`${seed}.csv`, toCsv(walk(1500, seed))));
  const [one, two] = await Promise.all(
    ['1', '2'].map(async (workers) => {
      const { stdout } = await kinecast(['evaluate', ...files, '--json', '--workers', workers]).done;
      return stdout.replace(/"cpu":[\d.]+/g, '"cpu":0');
    }),
  );
  expect(JSON.parse(one).streams).toHaveLength(count);
  expect(two).toBe(one);
});
