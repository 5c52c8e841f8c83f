import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { csvOfRows, gearbox } from '../../support/machines.js';
import { kinecast, parseLines, scratchFile } from '../../support/parts.js';
import { ofType, toCsv, walk } from '../../support/signals.js';

const ROWS = walk(1900);
const inMilliG = (rows) => rows.map((row) => row.map((value) => Math.round(1000 * value)));
const files = () => ({
  primer: scratchFile('earlier.csv.gz', gzipSync(toCsv(ROWS.slice(0, 1400)))),
  later: scratchFile(
    'later.txt',
    inMilliG(ROWS.slice(1500))
      .map((row) => row.join(' '))
      .join('\n'),
  ),
});
const FLAGS = '--models knn-dtw --unit mg --input-rate 100 --columns 1,2,3'.split(' ');

test("--prime is read apart from the sources' flags, and gives the same on threads", async () => {
  const { primer, later } = files();
  const [alone, onThreads] = await Promise.all(
    ['1', '2'].map((count) => kinecast(['run', later, '--prime', primer, ...FLAGS, '--workers', count]).done),
  );
  const messages = parseLines(alone.stdout);
  expect(ofType(messages, 'forecast')[0].t).toBeLessThan(0.4);
  expect(messages.at(-1).samples).toBe(400);
  expect(messages.at(-1).models['knn-dtw'].relativeError).toBeLessThan(0.4);
  expect(onThreads.stdout).toBe(alone.stdout);
});

test('evaluate scores a short file with a primer, and says so', async () => {
  const { primer, later } = files();
  const { code, stdout } = await kinecast(['evaluate', later, '--prime', primer, ...FLAGS, '--workers', '2'])
    .done;
  expect(code).toBe(0);
  expect(stdout).toContain('scored after a primer of 14 s.');
});

test('a primer that cannot be read stops the run before anything is opened', async () => {
  const results = await Promise.all(
    ['missing.csv', scratchFile('notes.txt', 'no samples here\n')].map(
      (primer) => kinecast(['run', 'sim:walk', '--prime', primer]).done,
    ),
  );
  expect(results).toMatchObject([
    { code: 1, stdout: '', stderr: expect.stringContaining('--prime: Cannot read missing.csv') },
    { code: 2, stdout: '', stderr: expect.stringMatching(/The primer .*notes.txt holds no samples/) },
  ]);
});

test("a fast primer is not said to lose its vibration where the alarm takes the sensor's own readings", async () => {
  const [primer, later] = [0, 5].map((from) => scratchFile('gearbox.csv', csvOfRows(gearbox(5, { from }))));
  const [plain, watched] = await Promise.all(
    [[], ['--learn', '10s']].map(
      (more) => kinecast(['run', later, '--models', 'last', '--prime', primer, ...more]).done,
    ),
  );
  expect(plain.stderr).toMatch(/The primer .*resampling removes it/);
  expect(watched.stderr).not.toContain('resampling');
});
