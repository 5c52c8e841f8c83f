import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { csvOf, simulatedRows } from './data.js';
import { printTable } from './measure.js';
import { COMMAND, Rig } from './processes.js';

const FILES = 4;
/** Samples in each file. The difference between the two leaves out starting up and compiling. */
const [SHORT, LONG] = [6000, 36_000];
const TRIES = 3;

/** The commands that run side by side for some files. */
type Plan = (files: string[]) => string[][];

async function secondsFor(commands: string[][]): Promise<number> {
  const begun = performance.now();
  const ends = commands.map((args) =>
    once(spawn(process.execPath, [COMMAND, ...args], { stdio: 'ignore' }), 'close'),
  );
  if ((await Promise.all(ends)).some(([code]) => code !== 0))
    throw new Error(`${commands[0].join(' ')} failed`);
  return (performance.now() - begun) / 1000;
}

function plansFor(command: string[]): Plan[] {
  const on = (workers: number, files: string[]): string[] => [
    ...command,
    ...files,
    '--workers',
    `${workers}`,
  ];
  return [
    (files) => [on(1, files)],
    (files) => [on(2, files)],
    (files) => [on(1, files.slice(0, FILES / 2)), on(1, files.slice(FILES / 2))],
  ];
}

export async function benchThreads(): Promise<void> {
  const rows = await Rig.use(async ({ folder }) => {
    const [short, long] = [SHORT, LONG].map((samples) =>
      Array.from({ length: FILES }, (_, seed) => {
        const path = join(folder, `${samples}-${seed}.csv`);
        writeFileSync(path, csvOf(simulatedRows(samples, seed), 0, samples, true));
        return path;
      }),
    );
    const table: Record<string, string | number>[] = [];
    for (const command of [['run', '--emit', 'status'], ['run'], ['evaluate']]) {
      const times = plansFor(command).map((plan) => ({
        plan,
        shorts: [] as number[],
        longs: [] as number[],
      }));
      for (const { plan, shorts, longs } of Array.from({ length: TRIES }, () => times).flat()) {
        shorts.push(await secondsFor(plan(short)));
        longs.push(await secondsFor(plan(long)));
      }
      const [one, two, apart] = times.map(({ shorts, longs }) => Math.min(...longs) - Math.min(...shorts));
      table.push({
        Command: `\`${command.join(' ')}\``,
        'Samples a second, one thread': (FILES * (LONG - SHORT)) / one,
        'Two threads against one': one / two,
        'With start-up': Math.min(...times[0].longs) / Math.min(...times[1].longs),
        'Two processes against one': one / apart,
      });
    }
    return table;
  });
  printTable(
    `Throughput of the default models on ${FILES} files, with ${availableParallelism()} cores`,
    rows,
  );
}
