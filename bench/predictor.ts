import { gzipSync } from 'node:zlib';
import { build, type BuildOptions } from 'esbuild';
import { chromium } from 'playwright-core';
import { simulatedRows } from './data.js';
import { printTable } from './measure.js';
import { type CallTimes, drivePredictor } from './predictor-drive.js';
import { findProgram } from './processes.js';

/** The history is full after five minutes. */
const FAST_SECONDS = 330;
const PACED_SECONDS = 30;

async function bundle(contents: string, options: BuildOptions = {}): Promise<string> {
  const stdin = { contents, resolveDir: '.' };
  const { outputFiles } = await build({ ...options, stdin, bundle: true, minify: true, write: false });
  return outputFiles[0].text;
}

async function inChromium(rows: number[][]): Promise<CallTimes[]> {
  const script = await bundle("export * from './bench/predictor-drive.ts';", { globalName: 'bench' });
  const browser = await chromium.launch({ executablePath: findProgram('chromium') });
  try {
    const page = await browser.newPage();
    await page.addScriptTag({ content: `${script}; globalThis.rows = ${JSON.stringify(rows)};` });
    return await page.evaluate<CallTimes[]>(`bench.drivePredictor(rows, ${PACED_SECONDS})`);
  } finally {
    await browser.close();
  }
}

export async function benchPredictor(): Promise<void> {
  const script = await bundle("import { createPredictor } from 'kinecast'; globalThis.p = createPredictor;");
  printTable('A bundle with `createPredictor` alone', [
    { 'Minified, kB': script.length / 1000, 'With gzip, kB': gzipSync(script).length / 1000 },
  ]);

  const rows = simulatedRows(100 * (FAST_SECONDS + PACED_SECONDS)).map((row) => [...row]);
  const runs = { Node: await drivePredictor(rows, PACED_SECONDS), Chromium: await inChromium(rows) };
  const stretches = [`The first ${FAST_SECONDS} s, at once`, `The next ${PACED_SECONDS} s, in real time`];
  printTable(
    'A predictor with readings at 100 Hz that is asked 60 times a second',
    Object.entries(runs).flatMap(([host, times]) =>
      times.map(({ share, slowest, callsOver4, calls }, i) => ({
        Host: host,
        Stretch: stretches[i],
        'Of a core, %': 100 * share,
        'Slowest call, ms': slowest,
        'Calls over 4 ms': callsOver4,
        Calls: `${calls}`,
      })),
    ),
  );
}
