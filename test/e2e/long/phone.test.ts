import { X509Certificate } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { chartOf, emulateMotion, openPage } from '../../support/browser.js';
import { freePort, isOpen, kinecast, parseLines, scratch, until } from '../../support/parts.js';
import { served } from '../../support/served.js';
import { ofType, rowsOf, walk } from '../../support/signals.js';

async function lan(home = scratch()) {
  const port = await freePort();
  const args = [
    'run',
    '--lan',
    '--listen',
    `127.0.0.1:${port}`,
    '--models',
    'knn-dtw',
    '--to',
    '-',
    '--emit',
    'samples,forecast,status,gait',
  ];
  const run = kinecast(args, { XDG_CONFIG_HOME: home });
  await until(() => run.output.stderr.includes('Phone:'));
  const file = join(home, 'kinecast', 'lan.json');
  const { token, cert } = JSON.parse(readFileSync(file, 'utf8'));
  return {
    run,
    home,
    file,
    port,
    token,
    cert,
    url: `https://127.0.0.1:${port}`,
    messages: () => parseLines(run.output.stdout),
  };
}

test("an iPhone's motion comes back as forecasts, with its sign evened out and nothing lost offline", async (context) => {
  const { page, shows } = await openPage(context, {
    userAgent: 'Mozilla/5.0 (iPhone; CPU iPhone OS 17_0 like Mac OS X)',
  });
  const { url, token, messages } = await lan();
  const rows = walk(6000);
  await emulateMotion(page, rows, { sign: -1 });
  await page.goto(`${url}/phone?token=${token}`);
  await page.getByRole('button', { name: 'Start' }).click();
  await shows('Live');
  await shows(/^(4|5)\d Hz/, '#rate');
  await until(async () => (await chartOf(page)).coloured > 20);

  await page.context().setOffline(true);
  await shows('Offline');
  const before = rowsOf(messages()).length;
  await page.waitForTimeout(1500);
  await page.context().setOffline(false);
  await until(() => rowsOf(messages()).length > before + 300);
  const received = rowsOf(messages()).filter((_, i) => i % 2 === 0);
  expect(Math.max(...received.map(([, ...row], i) => Math.abs(row[2] - rows[2 * i][2])))).toBeLessThan(0.01);
  expect(ofType(messages(), 'forecast').length).toBeGreaterThan(10);
});

test('as Safari needs, the wake lock is asked for within the tap, and the click is playback', async (context) => {
  const { page, shows } = await openPage(context);
  const { url, token } = await lan();
  await emulateMotion(page, walk(1000));
  await page.addInitScript(() => {
    navigator.audioSession = { type: 'auto' };
    navigator.wakeLock.request = async () => void (globalThis.askedDuring = globalThis.event?.type);
  });
  await page.goto(`${url}/phone?token=${token}`);
  await page.getByRole('button', { name: 'Start' }).click();
  await shows('Live');
  await page.locator('input[type=checkbox]').check();
  expect(await page.evaluate(() => [globalThis.askedDuring, navigator.audioSession.type])).toEqual([
    'click',
    'playback',
  ]);
});

test('without the token, the phone and the dashboard are refused, and say so', async (context) => {
  const { page, shows } = await openPage(context);
  const { url, messages } = await lan();
  await emulateMotion(page, walk(100));
  await page.goto(`${url}/phone?token=wrong`);
  await page.getByRole('button', { name: 'Start' }).click();
  await shows('Refused');
  await page.goto(url);
  await shows('Token needed');
  expect(messages()).toEqual([]);
});

test('when the server refuses the samples, the page gives its reason', async (context) => {
  const { page, shows } = await openPage(context);
  const run = await served(['--max-name', '8']);
  await emulateMotion(page, walk(500));
  await page.goto(`http://127.0.0.1:${run.port}/phone`);
  await page.locator('#name').fill('a name that is too long');
  await page.locator('#start').click();
  await shows('Refused');
  expect(await page.locator('#notice').textContent()).toContain('8 characters at most');
});

test('it says when there is no sensor, no permission or no secure context', async (context) => {
  const { page, shows } = await openPage(context, {}, ['--host-resolver-rules=MAP kinecast.local 127.0.0.1']);
  const port = await freePort();
  kinecast(['run', '--listen', `${port}`]);
  await until(() => isOpen(port));
  await page.goto(`http://127.0.0.1:${port}/phone`);
  await page.evaluate(() => (DeviceMotionEvent.requestPermission = async () => 'granted'));
  await page.getByRole('button', { name: 'Start' }).click();
  await shows('No motion sensor', '#notice');
  await page.evaluate(() => (DeviceMotionEvent.requestPermission = async () => 'denied'));
  await page.getByRole('button', { name: 'Start' }).click();
  await shows('not allowed', '#notice');
  await page.goto(`http://kinecast.local:${port}/phone`);
  await shows('only over HTTPS', '#notice');
  expect(await page.getByRole('button', { name: 'Start' }).isDisabled()).toBe(true);
});

test('the certificate is SHA-256 and is kept with the token, which no log shows', async () => {
  const first = await lan();
  const { stderr } = await first.run.stop();
  const second = await lan(first.home);
  const sha256WithRsa = Buffer.from('2a864886f70d01010b', 'hex');
  expect(new X509Certificate(first.cert).raw.includes(sha256WithRsa)).toBe(true);
  expect([second.cert, second.token]).toEqual([first.cert, first.token]);
  expect(statSync(first.file).mode & 0o077).toBe(0);
  expect(stderr).not.toContain(first.token);
});

test('an app may send over plain HTTP with the token, and can do nothing else there', async () => {
  const { port, token } = await lan();
  const plain = `127.0.0.1:${port}`;
  const post = async (query) =>
    (await fetch(`http://${plain}/ingest${query}`, { method: 'POST', body: '0,0,1' })).status;
  expect([await post(`?token=${token}`), await post('')]).toEqual([200, 401]);
  expect((await fetch(`http://${plain}/streams?token=${token}`, { redirect: 'manual' })).status).toBe(307);
  const feed = new WebSocket(`ws://${plain}/feed?token=${token}`);
  onTestFinished(() => feed.terminate());
  expect(await new Promise((resolve) => feed.on('error', ({ message }) => resolve(message)))).toContain(
    '403',
  );
});

test('the switch makes one click land on each predicted step', async (context) => {
  const { page, shows } = await openPage(context);
  const { url, token, messages } = await lan();
  await emulateMotion(page, walk(2000));
  await page.addInitScript(() => {
    globalThis.clicks = [];
    const { start } = OscillatorNode.prototype;
    OscillatorNode.prototype.start = function (at) {
      const { currentTime, outputLatency, baseLatency } = this.context;
      const wait = at - currentTime + (outputLatency || baseLatency);
      globalThis.clicks.push((performance.timeOrigin + performance.now()) / 1000 + wait);
      start.call(this, at);
    };
  });
  await page.goto(`${url}/phone?token=${token}`);
  await page.getByRole('button', { name: 'Start' }).click();
  await shows('Walking', '#gait-state');
  expect(await page.evaluate('clicks')).toEqual([]);
  await page.getByRole('switch').check();
  await page.waitForFunction(() => globalThis.clicks.length >= 10);
  await page.getByRole('switch').uncheck();
  const clicks = await page.evaluate('clicks');
  const footfalls = () => ofType(messages(), 'gait').flatMap((gait) => gait.footfalls);
  await until(() => footfalls().at(-1) > clicks.at(-1) + 1);
  const steps = clicks.map((click) => footfalls().findIndex((t) => Math.abs(t - click) < 0.1));
  expect([Math.min(...steps) >= 0, new Set(steps).size]).toEqual([true, clicks.length]);
  expect(await page.evaluate('clicks')).toEqual(clicks);
});
