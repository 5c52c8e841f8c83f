import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { chartOf, forecastIsDrawn, openPage } from '../../support/browser.js';
import { freePort, isOpen, kinecast, scratchFile, until } from '../../support/parts.js';
import { stamped, toCsv, walk } from '../../support/signals.js';

async function listen(args = [], port) {
  const chosen = port ?? (await freePort());
  const run = kinecast(['run', '--listen', `${chosen}`, ...args]);
  await until(() => isOpen(chosen));
  const url = `http://127.0.0.1:${chosen}`;
  const post = (stream, readings) =>
    fetch(`${url}/ingest?${new URLSearchParams({ stream })}`, {
      method: 'POST',
      body: JSON.stringify(readings),
    });
  return { run, port: chosen, url, post };
}

test('a source that waits is named with its cure, as text, beside those that work', async (context) => {
  const { page, problems, shows } = await openPage(context);
  const { url } = await listen(['serial:/dev/<b>absent</b>', 'sim:walk']);
  await page.goto(url);
  await shows(/Waiting.*<b>absent<\/b>.*plug the board in/, '#troubles');
  await shows(/Connected.*sim:walk/, '#links');
  expect(problems).toEqual([]);
});

test('a recording moves the chart, and the keyboard pauses it and switches models', async (context) => {
  const { page, problems, shows } = await openPage(context);
  const { url } = await listen([scratchFile('walk.csv', toCsv(walk(12_000))), '--speed', '2']);
  const response = await page.goto(url);
  await shows('Live');
  await forecastIsDrawn(page);
  await shows('ago', '#why');
  await shows(/\d%/, '#shapes');
  await shows(/strongest is 1\.[789] Hz/, '#strongest');
  await shows(/ensemble0\.\d+\d+%\d+%/, '#models');
  await shows(/^Walking at 1[01]\d steps a minute$/, '#headline');
  await shows(/^Next step in 0\.\d s$/, '#countdown');
  expect(await page.getByRole('checkbox', { checked: true }).count()).toBe(1);
  const before = await chartOf(page);
  await until(async () => (await chartOf(page)).picture !== before.picture);

  await page.keyboard.press('p');
  await shows('Resume', '#pause');
  await page.getByRole('checkbox', { name: 'ensemble' }).press('Space');
  await until(async () => (await chartOf(page)).coloured === 0);
  await page.getByRole('checkbox', { name: 'knn-dtw' }).press('Space');
  await forecastIsDrawn(page);
  await until(async () => {
    const { picture } = await chartOf(page);
    for (let frame = 0; frame < 20; frame++) await page.evaluate('new Promise(requestAnimationFrame)');
    return picture === (await chartOf(page)).picture;
  });
  expect(response.headers()['content-security-policy']).toContain("default-src 'none'");
  expect(problems).toEqual([]);
});

test('it goes through its states honestly, and a name with markup stays text', async (context) => {
  const { page, problems, shows } = await openPage(context);
  const { url, port } = await listen();
  const name = '<img src=x onerror="document.title=1">';
  const readings = stamped(walk(600));
  await page.goto(url);
  await shows('No sensor');
  await shows('/ingest?stream=NAME', '#ingest-address');
  const sensor = new WebSocket(`ws://127.0.0.1:${port}/ingest?${new URLSearchParams({ stream: name })}`);
  onTestFinished(() => sensor.terminate());
  await once(sensor, 'open');
  const send = (count) => sensor.send(JSON.stringify(readings.splice(0, count)));
  // A trickle keeps the stream from stalling, however long the page takes to show each state.
  const trickle = setInterval(send, 500, 1);
  onTestFinished(() => clearInterval(trickle));
  send(150);
  await shows('Warming up');
  send(350);
  await shows('Live');
  await forecastIsDrawn(page);
  clearInterval(trickle);
  await shows('Stalled');
  await until(async () => (await chartOf(page)).coloured === 0);
  expect(await page.locator('#title').textContent()).toBe(name);
  expect(await page.locator('main img').count()).toBe(0);
  expect(problems).toEqual([]);
});

test.for([
  ['one sample', [{ t: 0, x: 0, y: 0, z: 1 }]],
  ['a constant', stamped(Array.from({ length: 400 }, () => [0, 0, 1]))],
  ['a bad value', stamped(walk(400)).with(200, { t: 2, x: 'nan', y: 0, z: 1 })],
])('%s breaks no chart, and a late viewer sees it at once', async ([_what, readings], context) => {
  const { page, problems, shows } = await openPage(context);
  const { url, post } = await listen(['--unit', 'g', '--input-rate', '100']);
  await post('a', readings);
  await until(async () => (await (await fetch(`${url}/streams`)).json())[0]?.state === 'stalled');
  await page.goto(url);
  await shows('Waiting');
  await until(async () => {
    const box = await page.locator('.magnitude .u-over').boundingBox();
    await page.mouse.move(box.x + 0.8 * box.width + Math.random() / 2, box.y + 20);
    return /measured \d\.\d{3}/.test(await page.locator('.magnitude .readout').textContent());
  });
  expect(problems).toEqual([]);
});

test('the page recovers unaided when the server restarts', async (context) => {
  const { page, shows } = await openPage(context);
  const args = ['sim:walk', '--speed', '3'];
  const first = await listen(args);
  await page.goto(first.url);
  await shows('Live');
  await first.run.stop('SIGKILL');
  await shows('Disconnected');
  await until(async () => (await chartOf(page)).coloured === 0);
  await listen(args, first.port);
  await shows('Live');
  await forecastIsDrawn(page);
  expect(await page.locator('#simulated').isVisible()).toBe(true);
});

test('where WebSockets fail, it reads the feed as server-sent events', async (context) => {
  const { page, shows } = await openPage(context);
  const { url } = await listen(['sim:walk', '--speed', '3']);
  await page.addInitScript(() => {
    const Real = globalThis.WebSocket;
    globalThis.WebSocket = class extends Real {
      constructor(address) {
        super(address.replace('/feed', '/nowhere'));
      }
    };
  });
  await page.goto(url);
  await shows('Live');
  await forecastIsDrawn(page);
  expect(await page.locator('#title').textContent()).toBe('simulated-walker');
});
