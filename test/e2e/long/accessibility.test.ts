import { pathToFileURL } from 'node:url';
import axe from 'axe-core';
import { expect, test } from 'vitest';
import { emulateMotion, forecastIsDrawn, open, openPage } from '../../support/browser.js';
import { machine } from '../../support/machines.js';
import { kinecast, scratchFile } from '../../support/parts.js';
import { liveSensor, served } from '../../support/served.js';
import { toCsv, walk } from '../../support/signals.js';

const [WALK, FAULTY] = [walk(9000), machine(90, { fault: 20 })];

/** What axe-core objects to, and whether the page is wider than the screen, in both themes and at both sizes. */
async function faultsOf(page) {
  const faults = [];
  await page.evaluate(axe.source);
  for (const width of [1280, 360]) {
    await page.setViewportSize({ width, height: 800 });
    for (const colorScheme of ['light', 'dark']) {
      await page.emulateMedia({ colorScheme, reducedMotion: 'reduce' });
      const { violations } = await page.evaluate('axe.run({ preload: false })');
      for (const { id, nodes } of violations)
        faults.push(`${width} ${colorScheme} ${id}: ${nodes.map(({ target }) => target)}`);
    }
    if (await page.evaluate('document.documentElement.scrollWidth > innerWidth'))
      faults.push(`${width}: too wide`);
  }
  return faults;
}

test('the dashboard, with a walker and with an alarm', async (context) => {
  const { page, shows } = await openPage(context);
  const run = await served(['--learn', '15s']);
  await liveSensor(run, 'pump', FAULTY.slice(0, 3000), (i) => FAULTY[i]);
  await liveSensor(run, 'walker', WALK.slice(0, 1400), (i) => WALK[i]);
  await open(page, run, '/?stream=pump');
  await shows(/^Unusual/, '#headline');
  await forecastIsDrawn(page);
  await page.keyboard.press('p');
  expect(await faultsOf(page)).toEqual([]);
  await open(page, run, '/?stream=walker');
  await shows(/\d%/, '#shapes');
  expect(await faultsOf(page)).toEqual([]);
});

test("the phone's page", async (context) => {
  const { page, shows } = await openPage(context);
  await emulateMotion(page, WALK);
  await open(page, await served(['--models', 'ar']), '/phone');
  expect(await faultsOf(page)).toEqual([]);
  await page.locator('#start').click();
  await shows('Live');
  expect(await faultsOf(page)).toEqual([]);
});

test('the report', async (context) => {
  const { page } = await openPage(context);
  const [file, report] = [
    scratchFile('pump.csv', toCsv(FAULTY.slice(0, 3500))),
    scratchFile('report.html', ''),
  ];
  await kinecast(['evaluate', file, '--learn', '15s', '--report', report]).done;
  await page.goto(pathToFileURL(report).href);
  expect(await faultsOf(page)).toEqual([]);
});
