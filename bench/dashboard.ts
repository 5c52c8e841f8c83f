import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { chromium } from 'playwright-core';
import { printTable } from './measure.js';

const MINUTES = 10;
const FRAME_MS = 1000 / 60;
const COUNT_FRAMES =
  'globalThis.framesSeen = 0; (function count() { framesSeen++; requestAnimationFrame(count); })()';

const executablePath = (process.env.PATH ?? '')
  .split(delimiter)
  .map((folder) => join(folder, 'chromium'))
  .find(existsSync);
const demo = spawn(process.execPath, ['dist/adapters/cli/main.js', 'demo', '--listen', '0', '--broker', '0']);
const [address] = /http:\S+/.exec(String((await once(demo.stderr, 'data'))[0])) ?? [''];
const browser = await chromium.launch({ executablePath, args: ['--disable-quic'] });
try {
  const page = await browser.newPage({ viewport: { width: 1360, height: 900 } });
  const tools = await page.context().newCDPSession(page);
  await tools.send('Performance.enable');
  await page.goto(address);
  await page.evaluate(COUNT_FRAMES);
  const read = async (): Promise<Record<string, number>> => {
    await tools.send('HeapProfiler.collectGarbage');
    const { metrics } = await tools.send('Performance.getMetrics');
    return {
      ...Object.fromEntries(metrics.map(({ name, value }) => [name, value])),
      frames: Number(await page.evaluate('framesSeen')),
    };
  };
  const rows: Record<string, number>[] = [];
  let before = await read();
  for (let minute = 2; minute <= MINUTES; minute += 2) {
    await sleep(120_000);
    const now = await read();
    const perFrame = (metric: string): number =>
      (1000 * (now[metric] - before[metric])) / (now.frames - before.frames);
    rows.push({
      Minute: minute,
      'Script, ms a frame': perFrame('ScriptDuration'),
      'Of a 60 Hz frame': perFrame('ScriptDuration') / FRAME_MS,
      'Whole main thread, ms a frame': perFrame('TaskDuration'),
      'Heap, MB': now.JSHeapUsedSize / 1e6,
      'DOM nodes': now.Nodes,
    });
    before = now;
  }
  printTable('The dashboard with four models, on the simulated walker', rows);
} finally {
  await browser.close();
  demo.kill();
}
