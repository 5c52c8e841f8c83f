import { setTimeout as sleep } from 'node:timers/promises';
import { pipe, Subject } from 'rxjs';
import { type Batch, forecast, normalize, perStream } from '../pipelines/index.js';
import { printTable, simulatedValues } from './measure.js';

const STREAMS = 4;
const HISTORY = 30_000;
const ROUNDS = 3;

/** Heap, typed arrays and WebAssembly memories, once all garbage is gone. */
async function megabytes(): Promise<number> {
  for (let i = 0; i < 3; i++) {
    globalThis.gc?.();
    await sleep(50);
  }
  const { heapUsed, external } = process.memoryUsage();
  return (heapUsed + external) / 1e6;
}

export async function benchMemory(models: string[]): Promise<void> {
  const values = simulatedValues(ROUNDS * HISTORY);
  const source = new Subject<Batch>();
  source.pipe(perStream(pipe(normalize(), forecast({ models })))).subscribe();
  const feed = (stream: string, round: number): void => {
    for (let i = round * HISTORY; i < (round + 1) * HISTORY; i += 100) {
      source.next({ stream, values: values.slice(4 * i, 4 * (i + 100)) });
    }
  };
  feed('warms up the compiler', 0);
  const empty = await megabytes();
  const sizes: number[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    for (let stream = 0; stream < STREAMS; stream++) feed(`${stream}`, round);
    sizes.push(((await megabytes()) - empty) / STREAMS);
  }
  const rows = sizes.map((size, round) => ({
    'Minutes of signal': 5 * (round + 1),
    'MB a stream': size,
    'Against a history just full': size / sizes[0],
  }));
  printTable(`Memory with ${models.join(', ')}`, rows);
  source.complete();
}
