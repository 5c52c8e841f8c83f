import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished, vi } from 'vitest';
import { forecastsByStream } from './fleet.js';
import { kinecast, parseLines, scratchFile } from './parts.js';
import { csvPart } from './served.js';
import { walk } from './signals.js';

export const MODEL_FLAGS = [
  '--hop',
  '500ms',
  '--history',
  '20s',
  '--emit',
  'forecast,gait,event,status,samples',
];
const BATCH = 10;
const MOST_SAMPLES = 30_000;

/** Sends a walk at its own pace. What cannot be sent at its time follows as soon as it can. */
export function device(stream, seed, send) {
  const rows = walk(MOST_SAMPLES, seed);
  const state = {
    stream,
    rows,
    sent: 0,
    limit: MOST_SAMPLES,
    seconds: () => (performance.now() - begun) / 1000,
  };
  const begun = performance.now();
  const run = async () => {
    for (; state.sent < state.limit; state.sent += BATCH) {
      await sleep(Math.max(0, begun + 10 * state.sent - performance.now()));
      await send(csvPart(rows, state.sent, state.sent + BATCH), state.sent);
    }
  };
  onTestFinished(() => {
    state.limit = 0;
  });
  return Object.assign(state, { done: run() });
}

export async function singleProcess(devices) {
  const lines = devices.flatMap(({ stream, rows, sent }) =>
    rows.slice(0, sent).map((row, i) => `${i / 100},${row.join()},${stream}\n`),
  );
  const file = scratchFile('all.csv', `t,x,y,z,stream\n${lines.join('')}`);
  return forecastsByStream(parseLines((await kinecast(['run', file, ...MODEL_FLAGS]).done).stdout));
}

export const shareOut = (workers, partitions = 64) =>
  vi.waitUntil(
    () => {
      const shares = workers.map(({ share }) => share());
      return shares.reduce((a, b) => a + b) === partitions && Math.max(...shares) - Math.min(...shares) <= 1;
    },
    { timeout: 40_000 },
  );

/** Lets all of them send up to one whole hop, and stop. */
export async function finishSending(devices) {
  const limit = 50 * Math.ceil(Math.max(...devices.map(({ sent }) => sent)) / 50) + 50;
  for (const each of devices) each.limit = limit;
  await Promise.all(devices.map(({ done }) => done));
}
