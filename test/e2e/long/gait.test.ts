import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { simulatedGait } from '../../support/gaits.js';
import { kinecast, parseLines, scratch, scratchFile } from '../../support/parts.js';
import { served } from '../../support/served.js';
import { toCsv } from '../../support/signals.js';
import { readTable } from '../../support/tables.js';

const { rows, strikes } = simulatedGait({ seconds: 30 });
const recording = () => scratchFile('walk.csv', toCsv(rows));
const evaluate = (times, more = []) =>
  kinecast([
    'evaluate',
    recording(),
    '--models',
    'last',
    '--strikes',
    scratchFile('strikes.txt', times.join('\n')),
    ...more,
  ]).done;

test('a recording becomes a table of footfalls, the same on threads', async () => {
  const [one, two] = await Promise.all(
    ['1', '2'].map(async (workers) => {
      const path = join(scratch(), 'steps.csv');
      await kinecast([
        'run',
        recording(),
        '--models',
        'last',
        '--emit',
        'gait',
        '--to',
        path,
        '--workers',
        workers,
      ]).done;
      return readTable(path);
    }),
  );
  expect(one.slice(0, 50).map(({ t }) => t)).toEqual(strikes.slice(0, 50).map((t) => expect.closeTo(t, 0.9)));
  expect(two).toEqual(one);
});

test.each([
  [['--leads', '2s'], 'beyond the horizon'],
  [['--leads', 'soon'], 'a duration'],
  [['--leads', '1s', '--emit', 'gait'], 'table of forecasts'],
  [['--emit', 'status'], 'must name forecast, gait or event'],
])('a table with %j is a wrong call, and no file is made', async (flags, words) => {
  const path = join(scratch(), 'out.csv');
  const { code, stderr } = await kinecast(['run', recording(), '--to', path, ...flags]).done;
  expect([code, stderr, existsSync(path)]).toEqual([2, expect.stringContaining(words), false]);
});

test('evaluate scores the footfalls, against reference times too', async () => {
  const later = strikes.slice(10);
  const report = join(scratch(), 'report.html');
  const [right, early, text] = await Promise.all([
    evaluate(later, ['--json']),
    evaluate([...later.map((t) => t - 0.12), 500], ['--json']),
    evaluate(later, ['--report', report]),
  ]);
  const [good, shifted] = [right, early].map(({ stdout }) => JSON.parse(stdout).streams[0]);
  expect(good.analyses.gait.steps).toBeGreaterThan(50);
  expect([good.strikes.scored, good.strikes.onTime > 0.9]).toEqual([later.length, true]);
  expect(shifted.strikes).toMatchObject({
    onTime: 0,
    outside: 1,
    offset: expect.closeTo(good.strikes.offset + 0.12, 2),
  });
  expect(early.stderr).toContain('strikes-outside');
  expect(text.stdout).toMatch(/Footfalls +Steps +On time[\s\S]*Your strikes/);
  expect(readFileSync(report, 'utf8')).toContain('Against your strikes');
});

test('reference times in another unit are refused', async () => {
  const { code, stderr } = await evaluate(strikes.map((t) => Math.round(1000 * t)));
  expect([code, stderr]).toEqual([2, expect.stringContaining('must be in seconds')]);
});

test.each(['1', '2'])(
  'a bout that one run ends is not sent again by the next, with %s workers',
  async (workers) => {
    const args = [
      'run',
      recording(),
      '--models',
      'last',
      '--emit',
      'gait,event',
      '--workers',
      workers,
      '--state',
      scratch(),
    ];
    const first = await kinecast(args).done;
    const messages = parseLines(first.stdout + (await kinecast(args).done).stdout);
    const bouts = messages.filter(({ kind }) => kind === 'bout');
    expect([bouts.length, bouts[0].steps + bouts[1].steps]).toEqual([
      2,
      messages.findLast(({ type }) => type === 'gait').steps,
    ]);
  },
);

test("the bouts in evaluate's JSON keep their times on a clock that counts from 1970", async () => {
  const lines = rows.map((row, i) => `${1_712_345_678_000 + 10 * i},${row.join()}\n`);
  const file = scratchFile('walk.csv', `t,x,y,z\n${lines.join('')}`);
  const { stdout } = await kinecast(['evaluate', file, '--models', 'last', '--json']).done;
  expect(JSON.parse(stdout).streams[0].bouts).toMatchObject([{ start: expect.closeTo(1_712_345_679, 0) }]);
});

test('/metrics has the steps and the cadence of a walk', async () => {
  const run = await served(['--models', 'last']);
  await run.post('a', toCsv(rows));
  const metrics = await (await run.get('/metrics')).text();
  expect(metrics).toMatch(/^kinecast_steps_total\{stream="a"\} 5\d$/m);
  expect(metrics).toMatch(/^kinecast_cadence_steps_per_minute\{stream="a"\} 1[01]\d(\.\d)?$/m);
});
