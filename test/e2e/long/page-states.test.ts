import { expect, test } from 'vitest';
import { chartOf, forecastIsDrawn, open, openPage } from '../../support/browser.js';
import { machine } from '../../support/machines.js';
import { until } from '../../support/parts.js';
import { liveSensor, served } from '../../support/served.js';
import { toCsv, walk } from '../../support/signals.js';

const WATCHING = ['--learn', '15s', '--models', 'ensemble'];
const [SOUND, FAULTY] = [machine(90), machine(90, { fault: 20 })];

const pump = (run, name, rows, seconds = 30) =>
  liveSensor(run, name, rows.slice(0, 100 * seconds), (i) => rows[i]);
const tonesOf = (page) =>
  page.locator('[data-tone]').evaluateAll((all) => all.map(({ dataset }) => dataset.tone));

test('with the server hung, nothing is live or green within 5 s, and the page comes back with it', async (context) => {
  const { page, shows } = await openPage(context);
  const run = await served(WATCHING);
  await Promise.all([pump(run, 'pump', SOUND), pump(run, 'fan', SOUND)]);
  await page.clock.install();
  await open(page, run);
  await shows(/^Usual$/, '#headline');
  await forecastIsDrawn(page);
  expect(await tonesOf(page)).toContain('good');

  run.child.kill('SIGSTOP');
  // On a busy machine that moment may pass before it is set, which is refused.
  const pause = async () => page.clock.pauseAt((await page.evaluate('Date.now()')) + 500);
  await pause().catch(pause);
  await page.clock.runFor(4500);
  expect(await page.locator('#state').textContent()).toBe('Disconnected');
  expect(await page.locator('#headline').textContent()).toMatch(/^Not watched since 0:\d\d$/);
  expect([new Set(await tonesOf(page)), (await chartOf(page)).coloured]).toEqual([new Set(['trouble']), 0]);

  await page.clock.resume();
  run.child.kill('SIGCONT');
  await shows(/^Usual$/, '#headline');
});

test('a machine that posts and falls silent is not watched, and one that sends nonsense is listed', async (context) => {
  const { page, shows } = await openPage(context);
  const run = await served(WATCHING);
  await run.post('pump', toCsv(SOUND.slice(0, 2500)));
  const babbler = await run.dial('/ingest?stream=babbler');
  for (let i = 0; i < 60; i++) babbler.send('sensor not found\n');
  await open(page, run, '/?stream=pump');
  await shows(/^Not watched for \d+ s, since 0:25$/, '#headline');
  await page.getByRole('button', { name: /babbler.*Unreadable/ }).click();
  await shows('Unreadable');
  await shows('sensor not found', '#warnings');
  expect(await tonesOf(page)).not.toContain('good');
});

test('a frozen sensor is called so for as long as it is, and is never at rest', async (context) => {
  const { page, shows } = await openPage(context);
  const run = await served(['--models', 'last']);
  const rows = walk(20_000);
  const sensor = await liveSensor(run, 'a', rows.slice(0, 600), () => [0, 0, 0]);
  await open(page, run);
  await shows('The sensor is frozen', '#headline');
  sensor.send(Array.from({ length: 12_000 }, () => [0, 0, 0]));
  await until(async () => (await run.statuses())[0].t > 120);
  await page.reload();
  await shows('Faulty sensor');
  await shows(/./, '#warnings');
  sensor.rest = (i) => rows[i];
  await shows('Live');
  // A warning of dropped readings lasts for 30 s of signal.
  sensor.send(rows.slice(0, 3000));
  await page.locator('#warnings').waitFor({ state: 'hidden' });
  sensor.rest = () => [0, 0, 1];
  await shows('Faulty sensor');
  expect(await page.locator('#headline').textContent()).toBe('The readings do not change');
});

test('an alarm outlasts its stream and the server, and a restart with other models needs no reload', async (context) => {
  const { page, shows } = await openPage(context);
  const run = await served([...WATCHING, '--idle', '1s']);
  const sensor = await pump(run, 'pump', FAULTY);
  await open(page, run);
  await shows(/^Unusual for/, '#headline');
  sensor.stop();
  await shows('Ended');
  await shows(/Not watched/, '#answer-detail');
  await run.stop('SIGKILL');
  const next = await served(['--learn', '15s', '--models', 'ar,last'], {}, run.port);
  await shows('Not heard from');
  await page.reload();
  await shows('Not heard from');
  await shows(/^Unusual/, '#headline');
  await pump(next, 'pump', FAULTY.slice(2500));
  await until(async () => (await next.statuses())[0]?.condition.state === 'usual');
  await page.reload();
  await shows('Its alarm was never cleared', '#headline');
  expect(await tonesOf(page)).not.toContain('good');
  page.on('dialog', (dialog) => dialog.accept());
  await page.getByText('Take off this page').click();
  await shows(/^Usual$/, '#headline');
  expect(await page.locator('#models th').allTextContents()).toEqual(['ar', 'last']);

  await next.stop('SIGKILL');
  await pump(await served(WATCHING, {}, run.port), 'pump', SOUND);
  await shows('ensemble', '#models');
  await forecastIsDrawn(page);
});

test('the alarm of a sensor that is gone for good can be taken off the page, and stays off', async (context) => {
  const { page, shows } = await openPage(context);
  const run = await served([...WATCHING, '--idle', '1s']);
  const sensor = await pump(run, 'pump', FAULTY);
  await open(page, run);
  await shows(/^Unusual for/, '#headline');
  sensor.stop();
  page.on('dialog', (dialog) => dialog.accept());
  await page.getByText('Take off this page').click();
  await shows(/^Ended/, '#headline');
  await page.reload();
  await shows(/^Ended/, '#headline');
  expect(await page.title()).toBe('kinecast');
});

test('the overview says of a posted stream and of a paused recording what their own pages say', async (context) => {
  const { page } = await openPage(context);
  const run = await served(['--models', 'last']);
  await liveSensor(run, 'a', walk(600), (i) => SOUND[i]);
  await run.post('posted', toCsv(walk(600)));
  const tell = (route, body) => fetch(`http://127.0.0.1:${run.port}/play${route}`, { method: 'POST', body });
  await tell('?stream=played', toCsv(walk(6000)));
  await until(async () => (await run.statuses()).length === 3);
  await tell('/pause?recording=played');
  await open(page, run, '/?stream=a');
  await page.getByRole('button', { name: /posted.*Waiting/ }).waitFor();
  await page.getByRole('button', { name: /played.*Paused/ }).waitFor();
  expect(await page.locator('#stream-count').textContent()).toBe('3');
});

test('of two alarms, Accept names its machine, and the page stays with it', async (context) => {
  const { page, shows } = await openPage(context);
  const run = await served(WATCHING);
  for (const [name, rows] of Object.entries({ sound: SOUND, pump: FAULTY, fan: FAULTY }))
    await pump(run, name, rows);
  await until(
    async () => (await run.statuses()).filter(({ condition }) => condition?.state === 'unusual').length === 2,
  );
  await open(page, run);
  await shows('3, of which 2 need attention', '#stream-count');
  const [first, second, last] = await page.locator('#streams bdi').allTextContents();
  const questions = [];
  page.on('dialog', (dialog) => questions.push(dialog.message()) && dialog.accept());
  await page.getByText('Accept as usual').click();
  await shows('of which 1 needs attention', '#stream-count');
  expect([last, questions]).toEqual(['sound', [expect.stringContaining(`vibration of ${first}`)]]);
  expect([await page.locator('#title').textContent(), await page.title()]).toEqual([
    first,
    `Unusual: ${second}`,
  ]);
});
