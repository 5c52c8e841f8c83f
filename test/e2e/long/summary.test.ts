import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { simulatedGait, standing } from '../../support/gaits.js';
import { near } from '../../support/near.js';
import { machine } from '../../support/machines.js';
import { kinecast, scratch } from '../../support/parts.js';
import { toCsv } from '../../support/signals.js';
import { readTable } from '../../support/tables.js';

function folderOf(files) {
  const folder = scratch();
  mkdirSync(join(folder, 'later'));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

const evaluate = (...args) => kinecast(['evaluate', '--models', 'mean', ...args]).done;
const walking = (seconds, stepSeconds) => simulatedGait({ seconds, stepSeconds }).rows;

test('a folder becomes a table with a row for each recording, and one that cannot be read costs only its row', async () => {
  const folder = folderOf({
    '=trial2.csv': toCsv([...walking(21, 0.5), ...standing(10), ...walking(11, 0.6)]),
    '=trial10.csv': toCsv(walking(8, 0.5)),
    'notes.txt': 'no samples here\n',
    '.hidden.csv': toCsv(standing(15)),
    'later/rest.csv': toCsv(standing(15).map((row) => row.map((value) => value * 9.81))).replace(
      /^5,.*/m,
      '5,?',
    ),
  });
  symlinkSync(folder, join(folder, 'later', 'circle'));
  const summary = join(folder, 'summary.csv');
  await evaluate(folder, '--summary', summary);
  // The second run must not read the first one's table as a recording.
  const { code, stdout } = await evaluate(folder, '--summary', summary);
  await evaluate(`${folder}-mistyped`, '--summary', summary);
  expect(readTable(summary)).toEqual([
    {
      file: join(folder, '=trial2.csv'),
      stream: "'=trial2.csv",
      seconds: 42,
      steps: near(57, 2),
      bouts: 2,
      gait_seconds: near(29, 1.5),
      cadence: near((20 * 120 + 10 * 100) / 30, 2),
      alarms: '',
      error_mean: near(0.06, 0.04),
      relative_error_mean: 1,
      warnings: '',
      problem: '',
    },
    expect.objectContaining({
      steps: near(14, 1),
      error_mean: '',
      problem: expect.stringContaining('11 s are needed'),
    }),
    expect.objectContaining({ stream: 'rest.csv', steps: 0, bouts: 0, cadence: '', warnings: 'bad-line' }),
    expect.objectContaining({ stream: '', steps: '', problem: expect.stringContaining('holds no samples') }),
  ]);
  expect([code, stdout]).toEqual([1, expect.stringContaining('2 recordings')]);
});

test('alarms are counted only where the alarm watched', async () => {
  const folder = folderOf({
    'dead.csv': toCsv(standing(20).map(() => [0, 0, 0])),
    'faulty.csv': toCsv(machine(35, { fault: 22 })),
    'short.csv': toCsv(machine(13)),
    'sound.csv': toCsv(machine(25)),
  });
  const summary = join(scratch(), 'summary.csv');
  const { code, stdout } = await evaluate(folder, '--learn', '15s', '--summary', summary);
  expect([code, readTable(summary).map(({ alarms }) => alarms)]).toEqual([0, ['', 1, '', 0]]);
  expect(stdout).toMatch(/dead.csv.*sensor was dead/);
});

test('a recording is never replaced by a summary, and an empty folder is an error', async () => {
  const text = toCsv(standing(1));
  const folder = folderOf({ 'a.csv': text });
  const [misnamed, empty] = await Promise.all([
    evaluate(folder, '--summary', join(folder, 'b.txt')),
    evaluate(join(folder, 'later')),
  ]);
  writeFileSync(join(folder, 'b.csv'), text);
  const { code, stderr } = await evaluate(folder, '--summary', join(folder, 'a.csv'));
  expect([code, stderr]).toEqual([2, expect.stringContaining('something other than a summary')]);
  expect(readFileSync(join(folder, 'a.csv'), 'utf8')).toBe(text);
  expect([misnamed.stderr, empty.stderr]).toEqual([
    expect.stringContaining('ending in .csv'),
    expect.stringContaining('holds no files'),
  ]);
});
