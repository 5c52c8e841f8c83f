import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import {
  drop,
  emulateMotion,
  forecastIsDrawn,
  open,
  openPage,
  shown,
  shownOnce,
} from '../../support/browser.js';
import { kinecast, scratchFile, until } from '../../support/parts.js';
import { liveSensor, served } from '../../support/served.js';
import { toCsv, walk } from '../../support/signals.js';

const ROWS = walk(12_000);
const choiceOf = (page, key) => new URL(page.url()).searchParams.get(key);

/** Resolves once the server knows the stream, since two that connect together are heard in either order. */
async function walker(run, name) {
  const sensor = await liveSensor(run, name, ROWS.slice(0, 1500), (i) => ROWS[i]);
  await until(async () => (await run.statuses()).some(({ stream }) => stream === name));
  return sensor;
}

test('the stream, the models and a held picture are in the address, and a mistyped stream is said', async (context) => {
  const { page, shows, problems } = await openPage(context);
  const run = await served();
  for (const name of ['a', 'b']) await walker(run, name);
  await open(page, run);
  await page.locator('#streams').getByText('b', { exact: true }).click();
  await page.getByRole('checkbox', { name: 'cluster' }).check();
  await page.getByRole('checkbox', { name: 'ensemble' }).uncheck();
  await shows('Forecast of cluster', '#legend');
  await shows('of knn-dtw', '#why-card h2');
  await forecastIsDrawn(page);
  await page.keyboard.press('p');
  await page.keyboard.press('+');
  await until(() => choiceOf(page, 'zoom') !== null);
  const [before, zoom] = [await shown(page), Number(choiceOf(page, 'zoom'))];
  expect([choiceOf(page, 'stream'), choiceOf(page, 'models')]).toEqual(['b', 'cluster']);

  await page.reload();
  await shows('Resume', '#pause');
  const after = await shownOnce(page, ({ t }) => t.length > 0);
  expect([after.t[0], Number(choiceOf(page, 'zoom'))]).toEqual([
    expect.closeTo(before.t[0], 1),
    expect.closeTo(zoom, 1),
  ]);
  expect([
    await page.locator('#title').textContent(),
    await page.getByRole('checkbox', { checked: true }).count(),
  ]).toEqual(['b', 1]);
  expect(problems).toEqual([]);

  await open(page, run, '/?stream=c');
  await shows('No such stream');
  expect(await page.locator('#streams button').count()).toBe(2);
});

test('a live stream has no hole after a pause, and an excerpt that failed is asked for again', async (context) => {
  const { page, shows } = await openPage(context);
  const run = await served(['--models', 'ar']);
  const sensor = await walker(run, 'a');
  await open(page, run);
  await forecastIsDrawn(page);
  await page.keyboard.press('p');
  sensor.send(ROWS.slice(0, 6000));
  await until(async () => (await run.statuses())[0].t > 75);
  await page.keyboard.press('p');
  const { t } = await shownOnce(page, (columns) => columns.t[0] > 60);
  expect(t.length).toBe(Math.round(100 * (t.at(-1) - t[0])) + 1);

  await page.route('**/excerpt*', (route) => route.abort(), { times: 1 });
  await open(page, run, '/?stream=a&t=5&from=2&zoom=4');
  await shows('Resume', '#pause');
  const early = await shownOnce(page, ({ x }) => x.length >= 400);
  expect(early.x[0]).toBe(ROWS[200][0]);
});

test('Pause pauses a recording, the timeline seeks in it, and a reload finds it again', async (context) => {
  const { page, shows } = await openPage(context);
  const run = await served(['--models', 'ar']);
  const timeline = async () => (await run.get('/timeline?stream=walk.csv')).json();
  await open(page, run);
  await page.locator('#open').waitFor();
  await drop(page, 'walk.csv', toCsv(ROWS));
  await shows('2 min long', '#length');
  await shows('Playing');
  await page.getByRole('button', { name: 'Pause' }).click();
  await until(async () => (await timeline()).playing.isPaused);

  const strips = page.locator('#timeline .strips');
  await strips.click({ position: { x: 0.75 * (await strips.boundingBox()).width, y: 20 } });
  const { t, x } = await shownOnce(page, (columns) => columns.t[0] > 80 && columns.x.length > 700);
  expect([t[0], x[0]]).toEqual([expect.closeTo(85, -0.5), ROWS[Math.round(100 * t[0])][0]]);
  await until(() => Number(choiceOf(page, 't')) > 80);
  await page.reload();
  await shows('Paused');
  await shows('2 min long', '#length');
  expect((await run.statuses())[0].t).toBeLessThan(97);
  await page.getByRole('button', { name: 'Resume' }).click();
  await shows('Playing');
});

test('a simulator has not waited for a pause, so Resume goes on from now', async (context) => {
  const { page, shows } = await openPage(context);
  const run = await served(['sim:walk', '--speed', '10', '--models', 'ar']);
  await open(page, run);
  await forecastIsDrawn(page);
  await page.keyboard.press('p');
  await shows('Resume', '#pause');
  const goal = (await run.statuses())[0].t + 20;
  await until(async () => (await run.statuses())[0].t > goal);
  await page.keyboard.press('p');
  await page.locator('#signal.held').waitFor({ state: 'detached' });
  expect((await shownOnce(page, ({ t }) => t.length > 0)).t.at(-1)).toBeGreaterThan(goal - 2);
});

test("a seek to one sensor's end stops there, a replay is not called paused, and a new file replaces the last", async (context) => {
  const { page, shows } = await openPage(context);
  const run = await served(['--models', 'last']);
  const rowsOf = (device) => ROWS.slice(0, 4000).map((row, i) => `${device},${i / 100},${row.join()}\n`);
  const playing = async () => (await (await run.get('/sending')).json()).map(({ stream }) => stream);
  await open(page, run);
  await page.locator('#open').waitFor();
  await drop(page, 'two', ['device,t,x,y,z\n', ...rowsOf('hip'), ...rowsOf('knee')].join(''));
  await shows('40 s long', '#length');
  await page.locator('#timeline').press('End');
  await shownOnce(page, ({ t, x }) => t[x.findLastIndex(Number.isFinite)] > 39);
  await page.locator('#timeline').press('Home');
  await page.getByRole('button', { name: 'Resume' }).click();
  await shows(/^Playing at 0:0/, '#headline');
  expect(await playing()).toContain('two/hip');

  await page.reload();
  await shows('40 s long', '#length');
  await page.locator('#open').waitFor();
  await drop(page, 'next', toCsv(ROWS));
  await until(async () => (await playing()).join() === 'next');
});

test('arrow keys move a cursor whose values are announced, even from the speed menu', async (context) => {
  const { page, shows } = await openPage(context);
  const run = await served(['--models', 'ar']);
  await open(page, run);
  await page.locator('#open').waitFor();
  await drop(page, 'walk.csv', toCsv(ROWS));
  await shows('Playing');
  await page.getByLabel('Speed').focus();
  for (let press = 0; press < 3; press++) await page.keyboard.press('ArrowLeft');
  await shows(/x.*measured/, '#spoken');
  const spoken = await page.locator('#spoken').textContent();
  const [, seconds, x] = /0:(\d\d\.\d\d).*?x.*?measured (\S+)/.exec(spoken.replaceAll('−', '-'));
  expect(Number.parseFloat(x)).toBeCloseTo(ROWS[Math.round(100 * seconds)][0], 2);
  expect(await page.getByLabel('Speed').inputValue()).toBe('1');
});

test("a refusal is in view on a phone, and a file's second sensor gets no advice on speed", async (context) => {
  const { page, shows } = await openPage(context, { viewport: { width: 360, height: 640 } });
  const run = await served(['--models', 'ar']);
  await walker(run, 'a');
  await open(page, run);
  await page.locator('.attach').scrollIntoViewIfNeeded();
  await page.locator('#open').waitFor();
  await drop(page, 'table', 'PAR1 and so on');
  await shows('Parquet', '#play-answer');
  const { y, height } = await page.locator('#play-answer').boundingBox();
  expect([y >= 0, y + height <= 641]).toEqual([true, true]);

  const rowsOf = (device) =>
    ROWS.slice(0, 800)
      .map((row, i) => `${device},${i / 100},${row.join()}\n`)
      .join('');
  await drop(page, 'two.csv', `device,t,x,y,z\n${rowsOf('hip')}${rowsOf('knee')}`);
  await shows('Playing');
  await page.getByLabel('Speed').selectOption('Fastest');
  await shows('Ended');
  await page.getByRole('button', { name: /knee/ }).click();
  await shows(/^Ended/, '#headline');
  await shows(/steps|Surprise|Activity/i, '#timeline');
  expect(await page.locator('#notice').textContent()).toBe('');
});

test('stamps with no zone read as the file has them, on the dashboard and in the report alike', async (context) => {
  const { page, shows } = await openPage(context, { timezoneId: 'Asia/Tokyo' });
  const dated = ROWS.slice(0, 3000).map((row, i) => {
    const stamp = new Date(Date.UTC(2025, 2, 4, 14, 30) + 10 * i).toISOString().slice(0, -1);
    return `${stamp},${i >= 2500 && i < 2530 ? '4,-4,4' : row.join()}\n`;
  });
  const [file, report] = [
    scratchFile('hip.csv', `time,x,y,z\n${dated.join('')}`),
    scratchFile('report.html', ''),
  ];
  await open(page, await served([file]));
  await shows(/14:30:2[45]/, '#marks');
  await kinecast(['evaluate', file, '--report', report], { TZ: 'America/Lima' }).done;
  await page.goto(pathToFileURL(report).href);
  expect(await page.title()).toContain('hip.csv');
  await shows(/hip\.csv.*14:30:2[45]/, 'tr');
});

test("a phone's kept samples are sent after Stop, and a second phone gets another name", async (context) => {
  const { page, shows } = await openPage(context);
  const run = await served(['--models', 'last']);
  await walker(run, 'pocket');
  await emulateMotion(page, ROWS);
  await open(page, run, '/phone');
  await page.locator('#name').fill('pocket');
  await page.locator('#start').click();
  await shows('Live');
  expect(await page.locator('#name').inputValue()).toBe('pocket-2');
  const timeOfSecond = async () => (await run.statuses()).find(({ stream }) => stream === 'pocket-2').t;

  await page.context().setOffline(true);
  await shows(/[12]\d\d samples/, '#notice');
  const before = await timeOfSecond();
  await page.locator('#start').click();
  await shows('Offline');
  await page.locator('#start').click();
  await shows(/[3-9]\d\d samples/, '#notice');
  await page.locator('#start').click();
  await page.context().setOffline(false);
  await shows('Ready');
  await until(async () => (await timeOfSecond()) > before + 3);
  expect((await run.statuses()).map(({ late }) => late)).toEqual([0, 0]);
});
