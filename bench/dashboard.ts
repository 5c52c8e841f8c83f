import { setTimeout as sleep } from 'node:timers/promises';
import { chromium, type Page } from 'playwright-core';
import { csvOf, simulatedRows } from './data.js';
import { printTable } from './measure.js';
import { findProgram, freePort, Rig } from './processes.js';
import { printSummaryMemory } from './summary.js';

const STREAMS = 100;
const HOUR = 3600;
const MINUTES = 10;
const RATE = 100;
const FRAME_MS = 1000 / 60;
const COUNT_FRAMES =
  'globalThis.framesSeen = 0; (function count() { framesSeen++; requestAnimationFrame(count); })()';

const WALK = simulatedRows(RATE * (HOUR + 60 * (MINUTES + 2)));
const AT_REST = WALK.map(() => [0, 0, 1].map((value) => value + 0.004 * (Math.random() - 0.5)));

type Send = (stream: string, body: string) => Promise<unknown>;

/** The walker sends ten batches a second. The others rest, since two cores cannot forecast a hundred walkers. */
async function keepSending(send: Send, signal: AbortSignal): Promise<void> {
  const begun = performance.now();
  for (let tick = 0; !signal.aborted; tick++) {
    await sleep(begun + 100 * tick - performance.now());
    const [first, second] = [RATE * HOUR + 10 * tick, Math.floor(tick / 10)];
    const sent = [send('walker', csvOf(WALK, first, first + 10, true))];
    for (let other = tick % 10; other < STREAMS - 1; other += 10)
      sent.push(send(`resting-${other}`, csvOf(AT_REST, RATE * second, RATE * (second + 1), true)));
    await Promise.all(sent);
  }
}

async function watch(page: Page, server: string): Promise<Record<string, number>[]> {
  const tools = await page.context().newCDPSession(page);
  await tools.send('Performance.enable');
  await page.goto(`${server}/?stream=walker`);
  await page.evaluate(COUNT_FRAMES);
  const read = async (): Promise<Record<string, number>> => {
    await tools.send('HeapProfiler.collectGarbage');
    const { metrics } = await tools.send('Performance.getMetrics');
    const figures = Object.fromEntries(metrics.map(({ name, value }) => [name, value]));
    return { ...figures, frames: Number(await page.evaluate('framesSeen')) };
  };
  const rows: Record<string, number>[] = [];
  let before = await read();
  for (let minute = 2; minute <= MINUTES; minute += 2) {
    await sleep(120_000);
    const now = await read();
    const frames = now.frames - before.frames;
    const script = (1000 * (now.ScriptDuration - before.ScriptDuration)) / frames;
    const [, resident] =
      /^process_resident_memory_bytes (\d+)/m.exec(await (await fetch(`${server}/metrics`)).text()) ?? [];
    rows.push({
      Minute: minute,
      'Streams listed': await page.locator('#streams button').count(),
      'Marks listed': await page.locator('#marks button').count(),
      'Script, ms a frame': script,
      'Of a 60 Hz frame': script / FRAME_MS,
      'Frames a second': frames / (now.Timestamp - before.Timestamp),
      'Page heap, MB': now.JSHeapUsedSize / 1e6,
      'DOM nodes': now.Nodes,
      'Server, resident MB': Number(resident) / 1e6,
    });
    before = now;
  }
  return rows;
}

await printSummaryMemory();
await Rig.use(async (rig) => {
  const port = await freePort();
  const server = `http://127.0.0.1:${port}`;
  const send: Send = (stream, body) =>
    fetch(`${server}/ingest?stream=${stream}`, { method: 'POST', body }).then((answer) => answer.text());
  await rig.kinecast(['run', '--listen', `${port}`, '--unit', 'g']).logged(/Samples in/);
  for (let first = 0; first < RATE * HOUR; first += RATE * 60)
    await send('walker', csvOf(WALK, first, first + RATE * 60, true));
  const browser = await chromium.launch({
    executablePath: findProgram('chromium'),
    args: ['--disable-quic'],
  });
  const done = new AbortController();
  const sending = keepSending(send, done.signal);
  try {
    const rows = await watch(await browser.newPage({ viewport: { width: 1360, height: 900 } }), server);
    printTable(
      `The dashboard with four models, an hour of the simulated walker, and ${STREAMS} streams`,
      rows,
    );
  } finally {
    done.abort();
    await Promise.all([sending, browser.close()]);
  }
});
