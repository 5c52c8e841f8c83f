import { readFileSync } from 'node:fs';
import { chromium } from 'playwright-core';
import { onTestFinished, vi } from 'vitest';
import { need, until } from './parts.js';

/** A page in a Chromium that ends with the test. `problems` gathers its errors, and its requests to other hosts. */
export async function openPage(context, options = {}, args = []) {
  const browser = await chromium.launch({
    executablePath: need(context, 'chromium'),
    args: ['--disable-quic', ...args],
  });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ ignoreHTTPSErrors: true, ...options });
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  page.on(
    'request',
    (request) => new URL(request.url()).hostname !== '127.0.0.1' && problems.push(request.url()),
  );
  return {
    page,
    problems,
    shows: (text, selector = '#state') => page.locator(selector).filter({ hasText: text }).waitFor(),
  };
}

/** The magnitude chart's pixels, and how many of those to the right of "now" have a colour, above the footfalls' marks. */
export const chartOf = (page) =>
  page.locator('.magnitude canvas').evaluate((canvas) => {
    const from = Math.floor(0.85 * canvas.width);
    const { data } = canvas.getContext('2d').getImageData(from, 0, canvas.width - from, 0.8 * canvas.height);
    let coloured = 0;
    for (let i = 0; i < data.length; i += 4)
      if (data[i + 3] > 200 && Math.abs(data[i] - data[i + 2]) > 80) coloured++;
    return { picture: canvas.toDataURL(), coloured };
  });

/** Plays rows as motion events at 50 Hz, with even stamps whatever the timer does, while the page has an element like `when`. */
export const emulateMotion = (page, rows, { sign = 1, when = '[data-view=stream]' } = {}) =>
  page.addInitScript(
    ([samples, scale, selector]) => {
      let sent = 0;
      let start;
      setInterval(() => {
        if (!document.querySelector(selector)) return;
        start ??= performance.now() + 100;
        for (; start + 20 * sent <= performance.now(); sent++) {
          const [x, y, z] = samples[(2 * sent) % samples.length].map((value) => scale * value);
          const event = new DeviceMotionEvent('devicemotion', { accelerationIncludingGravity: { x, y, z } });
          dispatchEvent(Object.defineProperty(event, 'timeStamp', { value: start + 20 * sent }));
        }
      }, 10);
    },
    [rows, sign * 9.80665, when],
  );

export const open = (page, run, path = '/') => page.goto(`http://127.0.0.1:${run.port}${path}`);

export const forecastIsDrawn = (page) => until(async () => (await chartOf(page)).coloured > 50);

/** What the page shows, by its own download: the file's path, and its columns by name. */
export async function shown(page) {
  const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Save CSV').click()]);
  const path = await download.path();
  const [header, ...rows] = readFileSync(path, 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split(','));
  const column = (i) => rows.filter((row) => row[i] !== '').map((row) => Number(row[i]));
  return { path, ...Object.fromEntries(header.map((name, i) => [name, column(i)])) };
}

/** Chromium drops downloads that come faster than ten a second. */
export const shownOnce = (page, holds) =>
  vi.waitUntil(() => shown(page).then((columns) => holds(columns) && columns), {
    timeout: 20_000,
    interval: 150,
  });

export async function drop(page, name, text) {
  const dataTransfer = await page.evaluateHandle(
    (file) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([file.text], file.name));
      return transfer;
    },
    { name, text },
  );
  await page.dispatchEvent('body', 'drop', { dataTransfer });
}
