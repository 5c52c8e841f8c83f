import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { kinecast, launch, need, parseLines, scratch, scratchFile } from '../../support/parts.js';
import { stamped, toCsv, walk } from '../../support/signals.js';

const recording = (seconds, name = 'walk.csv') => scratchFile(name, toCsv(walk(100 * seconds)));

test('an unreadable and a short file are named, the rest is scored, and the exit code shows it', async () => {
  const files = [scratchFile('notes.txt', 'no samples here\n'), recording(5, 'short.csv'), recording(15)];
  const { code, stdout, stderr } = await kinecast(['evaluate', ...files, '--models', 'ar,mean', '--json'])
    .done;
  const { models, streams, failures } = JSON.parse(stdout);
  expect(code).toBe(1);
  expect(stderr).toMatch(/error: .*notes\.txt holds no samples/);
  expect(stderr).toContain('error: short.csv has 5 s of signal, and 11 s are needed');
  expect([failures.length, streams.map(({ stream }) => stream)]).toEqual([2, ['walk.csv']]);
  expect(models.mean).toMatchObject({ relativeError: 1, forecasts: 41 });
  expect(models.ar.cpu).toBeGreaterThan(0);
});

test('the report stands alone, and a name in it stays text', async () => {
  const name = '<img src=x onerror=alert(1)>"';
  const file = scratchFile(
    'a.json',
    JSON.stringify(stamped(walk(1300)).map((reading) => ({ ...reading, device: name }))),
  );
  const report = join(scratch(), 'report.html');
  const { code, stdout } = await kinecast([
    'evaluate',
    file,
    recording(13),
    '--models',
    'ar',
    '--report',
    report,
  ]).done;
  const page = readFileSync(report, 'utf8');
  expect(code).toBe(0);
  expect(stdout).toMatch(/^ar +0\.\d{3} /m);
  expect(page).toContain('&#60;img src=x');
  expect(page).not.toMatch(/<img|<script|https?:|NaN/);
  expect(page.match(/<figcaption>/g)).toHaveLength(3);
});

test('a constant signal is reported without a broken number', async () => {
  const report = join(scratch(), 'report.html');
  const file = scratchFile('still.csv', toCsv(Array.from({ length: 1300 }, () => [0, 0, 1])));
  const { code, stdout } = await kinecast(['evaluate', file, '--report', report]).done;
  expect(code).toBe(0);
  expect(stdout + readFileSync(report, 'utf8')).not.toMatch(/NaN|Infinity/);
});

test('on a terminal it shows a progress bar', async (context) => {
  const command = `${process.execPath} dist/adapters/cli/main.js evaluate ${recording(60)}`;
  expect(
    (await launch(need(context, 'socat'), ['-u', `EXEC:${command},pty,stderr`, '-']).done).stdout,
  ).toMatch(/Evaluating [█░]+ \d+%/);
});

test('tune writes a file that --config takes, and overwrites no other', async () => {
  const drifting = scratchFile(
    'drift.csv',
    toCsv(Array.from({ length: 4000 }, (_, i) => [0.3 * Math.sin(i / 300), 0, 1])),
  );
  const out = join(scratch(), 'tuned.yaml');
  const { code, stdout } = await kinecast(['tune', drifting, '--models', 'mean', '--out', out]).done;
  expect([code, stdout]).toEqual([0, expect.stringContaining('mean.window = 0.25')]);
  const tuned = await kinecast(['run', drifting, '--config', out, '--emit', 'status']).done;
  expect(parseLines(tuned.stdout).at(-1).models.mean.relativeError).toBeLessThan(0.6);

  const idle = await kinecast(['tune', drifting, '--models', 'last', '--out', out]).done;
  expect(idle).toMatchObject({ code: 1, stderr: expect.stringContaining('nothing to tune') });
  const again = await kinecast(['tune', drifting, '--config', out, '--out', out]).done;
  expect(again.stdout).toContain('Nothing beats the given settings');
  expect(readFileSync(out, 'utf8')).toContain('window: 0.25');
  const mine = scratchFile('mine.yaml', 'hop: 1s\n');
  expect((await kinecast(['tune', drifting, '--out', mine]).done).code).toBe(2);
  expect((await kinecast(['tune', recording(12), '--out', out]).done).stderr).toContain('30 s are needed');
});

test('a live source is refused', async () => {
  expect(await kinecast(['evaluate', 'sim:walk']).done).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('takes recordings'),
  });
});

test('--leads says whether forecasting helps, and the report plots it', async () => {
  const [file, report] = [recording(15), join(scratch(), 'report.html')];
  const [good, bad] = await Promise.all([
    kinecast(['evaluate', file, '--models', 'last,knn-dtw', '--leads', '50ms,100ms', '--report', report])
      .done,
    kinecast(['evaluate', file, '--models', 'last', '--leads', '50ms', '--json']).done,
  ]);
  expect(good.stdout).toMatch(
    /^Fresh forecasts +50 ms, g +100 ms, g +Against holding\n.*\nlast .* 1\.000\nholding/m,
  );
  expect(good.stdout).toMatch(
    /Forecasting helps on this recording: .*\(knn-dtw\) has \d\d% less error when fresh/,
  );
  expect(readFileSync(report, 'utf8')).toMatch(
    /aria-label="Fresh forecasts"[^]*aria-label="Forecasts made every 100 ms"/,
  );
  const { verdict, models } = JSON.parse(bad.stdout);
  expect(verdict).toMatch(
    /does not help .* as much error when fresh, and \d+% more error when it is made every 100 ms/,
  );
  expect(models.last.leads).toMatchObject([{ lead: 0.05, fresh: { ratio: 1 } }]);
});
