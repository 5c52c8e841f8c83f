import { readdirSync } from 'node:fs';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { scratch, until } from '../../support/parts.js';
import { served } from '../../support/served.js';
import { toCsv, walk } from '../../support/signals.js';

const CSV = toCsv(walk(3000));

async function player(args = []) {
  const folder = scratch();
  const run = await served(['--models', 'ar', ...args], { TMPDIR: folder });
  const post = async (path, body) => {
    const response = await fetch(`http://127.0.0.1:${run.port}${path}`, {
      method: 'POST',
      body,
      duplex: 'half',
    });
    return { status: response.status, ...(await response.json()) };
  };
  const statusOf = async (name) => (await run.statuses()).find(({ stream }) => stream === name);
  const ended = (name) => until(async () => (await statusOf(name))?.state === 'ended' && statusOf(name));
  const json = async (path) => (await run.get(path)).json();
  return { run, post, statusOf, ended, json, leftovers: () => readdirSync(folder) };
}

test('a recording plays at its pace, speeds up on request, and gets a new name the second time', async () => {
  const { post, statusOf, ended, json, leftovers } = await player();
  expect(await post('/play?stream=walk.csv', gzipSync(CSV))).toEqual({
    status: 200,
    recording: 'walk.csv',
    stream: 'walk.csv',
  });
  expect((await until(() => statusOf('walk.csv'))).t).toBeLessThan(15);
  expect((await json('/timeline?stream=walk.csv')).playing).toMatchObject({
    recording: 'walk.csv',
    speed: 1,
  });
  await post('/play/speed?recording=walk.csv&speed=max');
  expect((await ended('walk.csv')).samples).toBe(3000);

  expect((await post('/play?stream=walk.csv', CSV)).stream).toBe('walk.csv (2)');
  await until(() => statusOf('walk.csv (2)'));
  await post('/play/stop?recording=walk.csv (2)');
  expect((await ended('walk.csv (2)')).samples).toBeLessThan(3000);
  await until(() => leftovers().length === 0);
});

test("a recording's devices are kept apart from live ones of the same name", async () => {
  const { run, post, ended, statusOf } = await player();
  await run.post('left', CSV);
  const rows = walk(300).flatMap((row, i) =>
    ['left', 'right'].map((id) => `${id},${i / 100},${row.join()}\n`),
  );
  await post('/play?stream=feet&speed=max', `sensor_id,t,x,y,z\n${rows.join('')}`);
  expect([(await ended('feet/left')).samples, (await ended('feet/right')).samples]).toEqual([300, 300]);
  expect(await statusOf('left')).toMatchObject({ samples: 3000 });
});

test.each([[[]], [['--workers', '2']]])(
  'with %j, a recording neither takes nor changes the saved state of a sensor of its name',
  async (args) => {
    const state = scratch();
    const samplesAfter = async (path) => {
      const { run, post, statusOf } = await player(['--state', state, ...args]);
      await post(path, CSV);
      await until(async () => (await statusOf('a'))?.samples % 3000 === 0);
      const { samples } = await statusOf('a');
      await run.stop();
      return samples;
    };
    expect(await samplesAfter('/ingest?stream=a')).toBe(3000);
    expect(await samplesAfter('/play?stream=a&speed=max')).toBe(3000);
    expect(await samplesAfter('/ingest?stream=a')).toBe(6000);
  },
);

test('a recording does not inherit the baseline of a stream that the dashboard has forgotten', async () => {
  const { post, ended } = await player(['--learn', '20s']);
  await post('/play?stream=a&speed=max', CSV);
  expect((await ended('a')).condition.state).not.toBe('learning');
  const short = toCsv(walk(200));
  for (let i = 0; i < 20; i++) await ended((await post(`/play?stream=${i}&speed=max`, short)).stream);
  expect((await post('/play?stream=a&speed=max', short)).stream).toBe('a');
  expect((await ended('a')).condition.state).toBe('learning');
});

test('what cannot be played gets its reason under its own name, and leaves no stream or file', async () => {
  const { run, post, leftovers } = await player(['--max-recording', '50000']);
  const refusalOf = async (body, speed = 1) => {
    const { status, message } = await post(`/play?stream=my.file&speed=${speed}`, body);
    return `${status} ${message}`;
  };
  expect(await refusalOf('')).toMatch(/^400 my\.file holds no samples.*empty/);
  expect(await refusalOf('PAR1 and so on')).toMatch(/^400 my\.file .*Parquet/);
  expect(await refusalOf('PK\x03\x04 and no more')).toMatch(/^400 Cannot unpack all of my\.file/);
  expect(await refusalOf(CSV)).toMatch(/^413 .*50000 bytes.*--max-recording/);
  expect(await refusalOf(Readable.from([CSV]))).toMatch(/^413 /);
  expect(await refusalOf('0,0,1', 'fast')).toMatch(/^400 speed /);
  expect([await run.statuses(), leftovers()]).toEqual([[], []]);
});

test('a recording that is cut short plays up to the cut, and says so', async () => {
  const { post, ended, json } = await player();
  await post('/play?stream=cut&speed=max', gzipSync(CSV).subarray(0, 20_000));
  expect((await ended('cut')).samples).toBeGreaterThan(1000);
  expect(await json('/warnings')).toMatchObject([{ stream: 'cut', code: 'cut-short' }]);
});

test('past the limits on recordings and streams it refuses, and a stop removes what still plays', async () => {
  const { run, post, leftovers } = await player(['--max-streams', '4']);
  for (const name of 'abc') await post(`/play?stream=${name}`, CSV);
  await run.post('live', CSV);
  expect(await post('/play?stream=d', CSV)).toMatchObject({ status: 429, code: 'too-many-streams' });
  const crowd = walk(5000).map((row, i) => `id${i},${i / 100},${row.join()}\n`);
  expect((await post('/play?stream=d', `device,t,x,y,z\n${crowd.join('')}`)).message).toMatch(
    /more than 4 devices/,
  );
  expect(leftovers().length).toBe(3);
  expect((await run.stop()).code).toBe(0);
  expect(leftovers()).toEqual([]);

  const other = await player();
  for (const name of 'abcd') await other.post(`/play?stream=${name}`, CSV);
  expect(await other.post('/play?stream=e', CSV)).toMatchObject({ status: 429, code: 'cannot-play' });
});

test.each([[[]], [['--workers', '2']]])(
  'with %j, a late reader gets the timeline, the last forecast and its detail',
  async (args) => {
    const { run, json } = await player(args);
    await run.post('a', CSV);
    await until(async () => (await json('/timeline?stream=a')).t?.length === 30);
    expect((await json('/timeline?stream=a')).isPosted).toBe(true);
    const { messages, footfalls } = await json('/excerpt?stream=a&from=0&to=31');
    expect(messages.findLast(({ type }) => type === 'forecast').t).toBe(29.99);
    expect(messages.filter(({ type }) => type === 'detail').length).toBe(1);
    expect(footfalls.length).toBeGreaterThan(40);
    const codeOf = async (path) => (await json(path)).code;
    expect(await codeOf('/timeline?stream=b')).toBe('no-such-stream');
    for (const span of ['from=0&to=121', 'from=2&to=1', 'from=&to=1'])
      expect(await codeOf(`/excerpt?stream=a&${span}`)).toBe('bad-setting');
  },
);
