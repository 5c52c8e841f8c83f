import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { emulateMotion, openPage } from '../support/browser.js';
import { codeIn } from '../support/manual.js';
import { run, tarball } from '../support/package.js';
import { freePort, kinecast, scratch } from '../support/parts.js';
import { walk } from '../support/signals.js';

const blocksOf = (language) => codeIn('docs/guides/browser.md', language);
const [ON_DEVICE, SIDE_BY_SIDE, FROM_FEED] = blocksOf('js');

test("the guide's pages, bundled from the packed tarball, work in a browser", async (context) => {
  const [home, port] = [scratch(), await freePort()];
  const { page, problems, shows } = await openPage(context);
  writeFileSync(join(home, 'package.json'), '{}');
  writeFileSync(join(home, 'index.html'), blocksOf('html')[0]);
  run(home, 'npm', 'install', '--silent', '--prefer-offline', tarball());
  const start = async (code) => {
    writeFileSync(join(home, 'page.js'), code);
    run(
      home,
      resolve('node_modules/.bin/esbuild'),
      'page.js',
      '--bundle',
      '--outfile=bundle.js',
      '--log-level=error',
    );
    await page.goto(pathToFileURL(join(home, 'index.html')).href);
    await page.locator('button').click();
  };

  await start(ON_DEVICE);
  await shows('No motion sensor', 'output');
  await start(ON_DEVICE.replaceAll('fromDeviceMotion', 'fromSimulator').replace('/browser', '/simulator'));
  await shows(/In 0.5 s: \d\.\d\d g/, 'output');
  const halvesTheError = (sensor) =>
    page.waitForFunction((name) => {
      const { textContent } = document.querySelector('output');
      const [delayed, predicted] = textContent.match(/\d\.\d+/g) ?? [];
      return textContent.startsWith(name) && predicted < delayed / 2;
    }, sensor);
  await start(SIDE_BY_SIDE);
  await halvesTheError('A simulated walker');
  await emulateMotion(page, walk(2000), { when: 'button:disabled' });
  await start(ON_DEVICE);
  await shows(/In 0.5 s: \d\.\d\d g, likely between/, 'output');
  await start(SIDE_BY_SIDE);
  await halvesTheError('This device');
  expect(problems.filter((problem) => !problem.startsWith('file:'))).toEqual([]);

  // The page comes first, so it has to try again.
  await start(FROM_FEED.replace('8080', port));
  await shows('No readings', 'output');
  const server = kinecast(['run', 'sim:walk', '--listen', `${port}`, '--allow-origin', 'null']);
  await shows(/Now: -?\d\.\d\d g/, 'output');
  await server.stop();
  await shows('No readings', 'output');
});
