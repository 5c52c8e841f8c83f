import { from, lastValueFrom, toArray } from 'rxjs';
import { Recent } from '../adapters/server/feed/recent.js';
import { forecast, normalize } from '../pipelines/index.js';
import type { Message } from '../src/messages/index.js';
import { printTable, simulatedValues } from './measure.js';

const STREAMS = 100;
const HOURS = 3;
const LOOP_SECONDS = 300;

function retainedMegabytes(): number {
  globalThis.gc?.();
  globalThis.gc?.();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / 1e6;
}

function shifted(message: Message, stream: string, seconds: number): Message {
  const moved = { ...message, stream, t: message.t + seconds };
  return moved.type === 'gait' ? { ...moved, footfalls: moved.footfalls.map((t) => t + seconds) } : moved;
}

/** What the server keeps for its viewers, over hours. One walker's messages stand for every stream's, over and over. */
export async function printSummaryMemory(): Promise<void> {
  const batch = { stream: 'a', values: simulatedValues(100 * LOOP_SECONDS) };
  const forecasting = forecast({ hop: '1s', emit: ['samples', 'forecast', 'event', 'status', 'gait'] });
  const messages = await lastValueFrom(from([batch]).pipe(normalize(), forecasting, toArray()));
  const loop = messages.filter((message) => message.type !== 'status' || message.state !== 'ended');
  const before = retainedMegabytes();
  const recent = new Recent();
  const rows: Record<string, number>[] = [];
  for (let seconds = 0; seconds < 3600 * HOURS; ) {
    for (const message of loop)
      for (let i = 0; i < STREAMS; i++) recent.keep(shifted(message, `${i}`, seconds));
    seconds += LOOP_SECONDS;
    if (seconds % 1800 === 0)
      rows.push({ Hours: seconds / 3600, Streams: recent.names().length, MB: retainedMegabytes() - before });
  }
  printTable("The server's summaries of simulated walkers", rows);
}
