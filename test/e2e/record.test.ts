import { existsSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { from } from 'rxjs';
import { expect, test } from 'vitest';
import { recorder } from '../../adapters/transports/file/index.js';
import { live } from '../../pipelines/index.js';
import { LineFile } from '../../adapters/transports/file/line-file.js';
import { kinecast, missing, parseLines, scratch, scratchFile, until } from '../support/parts.js';
import { csvPart, served } from '../support/served.js';
import { collect, rowsOf, stamped, toCsv, walk } from '../support/signals.js';

const recordingsIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith('.csv'))
    .sort((a, b) => (a < b ? -1 : 1))
    .map((name) => join(folder, name));
const samplesOf = async (...args) =>
  rowsOf(parseLines((await kinecast(['run', '--models', 'last', '--emit', 'samples', ...args]).done).stdout));

test('recordings rotate, read back as the same samples, and are never overwritten', async () => {
  const [folder, source] = [scratch(), scratchFile('walk.csv', toCsv(walk(2500)))];
  const args = [source, '--record', folder, '--record-every', '10s'];
  const samples = await samplesOf(...args);
  const files = recordingsIn(folder);
  const readBack = [];
  for (const file of files) readBack.push(...(await samplesOf(file)));
  expect([files.length, samples.length]).toEqual([3, 2500]);
  expect(readBack).toEqual(samples);
  expect((await kinecast(['evaluate', files[0], '--warmup', '2s', '--models', 'last']).done).code).toBe(0);

  const before = files.map((file) => readFileSync(file, 'utf8'));
  await samplesOf(...args);
  expect(recordingsIn(folder).length).toBe(6);
  expect(files.map((file) => readFileSync(file, 'utf8'))).toEqual(before);
});

test('samples are on disk without a clean exit, and no name leaves the folder', async () => {
  const outer = scratch();
  const folder = join(outer, 'kept');
  const run = await served(['--record', folder, '--state', folder, '--models', 'last']);
  const names = ['../../up', '/abs', '..', 'A', 'a', 'c:\\x\0y'];
  for (const name of names) await run.post(name, csvPart(walk(300), 0, 300));
  const lineCounts = () => recordingsIn(folder).map((file) => readFileSync(file, 'utf8').split('\n').length);
  await until(() => lineCounts().filter((count) => count === 302).length === names.length);
  await run.stop();
  expect(readdirSync(outer)).toEqual(['kept']);
  expect(readdirSync(folder).length).toBe(2 * names.length);
});

test('on a full disk, lines are counted as lost, it is said once, and writing goes on later', async (context) => {
  if (!existsSync('/dev/full')) missing(context, '/dev/full');
  const path = join(scratch(), 'out');
  symlinkSync('/dev/full', path);
  const notices = [];
  const onNotice = ({ message }) => notices.push(message);
  const file = new LineFile({ name: 'out', items: 'samples', onNotice, open: () => open(path, 'a') });
  let sent = 0;
  const sendUntil = (isDone) =>
    until(() => {
      file.add(Buffer.from(`${sent++}\n`), 1);
      return isDone();
    });
  await sendUntil(() => sent > 40 && notices.length > 0);
  rmSync(path);
  await sendUntil(() => notices.length > 1);
  await file.close();
  expect(notices).toEqual([expect.stringMatching(/disk is full/), expect.stringMatching(/written again/)]);
  const lost = Number(/(\d+) samples/.exec(notices[1])[1]);
  expect(readFileSync(path, 'utf8').split('\n').length - 1 + lost).toBe(sent);
});

test('a restart begins a new file, since the times go on across it', async () => {
  const folder = scratch();
  const sink = recorder(folder);
  const readings = [...stamped(walk(300), 50), ...stamped(walk(200, 2))];
  await collect(live({ sources: [from(readings)], forecast: { models: ['last'] }, sinks: [sink] }));
  await sink.close();
  expect(
    recordingsIn(folder).map((file) => readFileSync(file, 'utf8').trim().split('\n').length - 1),
  ).toEqual([300, 200]);
});
