import { expect, test } from 'vitest';
import { drop, forecastIsDrawn, open, openPage, shownOnce } from '../../support/browser.js';
import { machine } from '../../support/machines.js';
import { kinecast, parseLines, scratchFile, until } from '../../support/parts.js';
import { served } from '../../support/served.js';
import { toCsv, walk } from '../../support/signals.js';

const MARKUP = '<img src=x onerror="document.title=1">';

test("a page opened a minute after a machine's change puts the alarm first, and a click shows its onset", async (context) => {
  const { page, shows, problems } = await openPage(context);
  const rows = machine(105, { fault: 45 });
  const run = await served(['--learn', '30s', '--models', 'ensemble']);
  await run.post('sound', toCsv(machine(35)));
  await run.post(MARKUP, toCsv(rows));
  await open(page, run);
  await shows(/^Unusual for (58|59) s, since 0:4[56]$/, '#headline');
  await shows(MARKUP, '#streams button:first-child');
  await shows(/Condition\d/, '#timeline');
  await shows('Not watched', '#answer-detail');

  await page.getByRole('button', { name: /^Alarm/ }).click();
  const { t, x, forecast_ensemble_x } = await shownOnce(page, (columns) => columns.t[0] < 45);
  const first = Math.round(100 * t[0]);
  expect(t.at(-1)).toBeGreaterThan(48);
  expect(x).toEqual(rows.slice(first, first + t.length).map(([value]) => value));
  expect(forecast_ensemble_x.length).toBe(t.length);
  expect([await page.locator('main img').count(), problems]).toEqual([0, []]);
});

test('a file that raced by keeps its forecast and scores, says how to replay it, and can be looked through', async (context) => {
  const { page, shows, problems } = await openPage(context);
  const run = await served([scratchFile('walk.csv', toCsv(walk(6000)))]);
  await until(async () => (await run.statuses())[0]?.state === 'ended');
  await open(page, run);
  await shows(/^Ended, after 1\d\d steps/, '#headline');
  await shows('--speed 1', '#notice');
  await shows(/ensemble0\.\d+\d+%\d+%/, '#models');
  await shows('ago', '#why');
  await forecastIsDrawn(page);

  const box = await page.locator('.y .u-over').boundingBox();
  const pointAt = (share) => page.mouse.move(box.x + share * box.width, box.y + 10);
  await pointAt(0.4);
  await shows(/^0:5[78]\.\d\d · measured \d.*forecast/, '.magnitude .readout');
  await shows(/^measured/, '.z .readout');
  await page.mouse.wheel(0, 300);
  const wide = await shownOnce(page, ({ t }) => t.length > 950);
  await pointAt(0.25);
  await page.mouse.down();
  await pointAt(0.75);
  await page.mouse.up();
  await shownOnce(page, ({ t }) => Math.abs(wide.t[0] - 5 - t[0]) < 0.1);
  await page.keyboard.press('+');
  await shownOnce(page, ({ t }) => t.length < 700);

  const timeline = page.locator('#timeline .strips');
  await timeline.click({ position: { x: (await timeline.boundingBox()).width / 6, y: 20 } });
  const early = await shownOnce(page, ({ t }) => Math.abs(t[0] - 5) < 0.5);
  const { stdout } = await kinecast(['run', early.path, '--models', 'ar', '--emit', 'status']).done;
  expect(parseLines(stdout).at(-1).samples).toBe(early.t.length);
  expect(problems).toEqual([]);
});

test('a dropped recording plays with forecasts and footfalls, at the chosen speed, and again', async (context) => {
  const { page, shows, problems } = await openPage(context);
  const run = await served(['sim:machine']);
  await open(page, run);
  await page.locator('#open').waitFor();
  await drop(page, `${MARKUP}.csv`, toCsv(walk(9000)));
  await shows('Playing');
  await shows(`${MARKUP}.csv`, '#title');
  await shows(/^Next step in 0\.\d s$/, '#countdown');
  await forecastIsDrawn(page);
  await page.getByLabel('Speed').selectOption('Fastest');
  await shows('Ended');
  await page.getByText('Play again').click();
  await shows('.csv (2)', '#title');
  expect([await page.locator('body img').count(), problems]).toEqual([1, []]);
});

test('a file that is unreadable or too large gets the reason, and a warning its cure, all as text', async (context) => {
  const { page, shows } = await openPage(context);
  const run = await served(['--max-recording', '100000']);
  await open(page, run);
  await page.locator('#open').waitFor();
  await drop(page, MARKUP, 'PAR1 and so on');
  await shows(/<img.*Parquet file; save it as CSV/, '#play-answer');
  await page.locator('#file').setInputFiles(scratchFile('long.csv', toCsv(walk(9000))));
  await shows(/long\.csv has .* at most \(--max-recording\)/, '#play-answer');

  const lines = toCsv(walk(500)).split('\n');
  await run.post('a', lines.with(300, '<b>lost</b>').join('\n'));
  await page.reload();
  await shows('<b>lost</b>', '#warnings');
  expect(await page.locator('main img, main b').count()).toBe(0);
  await page.getByText('Dismiss').click();
  await page.locator('#warnings').waitFor({ state: 'hidden' });
});
