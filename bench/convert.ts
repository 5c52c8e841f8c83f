import { spawnSync } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { Walker } from '../adapters/transports/simulator/walker.js';
import { printTable } from './measure.js';
import { COMMAND, Rig } from './processes.js';

const HOUR = 360_000;
const BARE_LOOP = `
let sum = 0;
for (const line of require('node:fs').readFileSync(process.argv[1], 'utf8').split('\\n')) {
  for (const cell of line.split(',')) sum += Number(cell) || 0;
}
console.log(sum);`;
const REPORT_USAGE = `data:text/javascript,process.on('exit', () => console.error(JSON.stringify(process.resourceUsage())))`;

interface Usage {
  seconds: number;
  megabytes: number;
}

function usageOf(args: string[]): Usage {
  const tries = Array.from({ length: 3 }, () => {
    const { stderr, status } = spawnSync(process.execPath, ['--import', REPORT_USAGE, ...args], {
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    if (status !== 0) throw new Error(stderr.toString());
    const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(stderr.toString()) as NodeJS.ResourceUsage;
    return { seconds: (userCPUTime + systemCPUTime) / 1e6, megabytes: maxRSS / 1e3 };
  });
  return tries.sort((a, b) => a.seconds - b.seconds)[0];
}

/** Also as gzip, an hour at a time: a child's peak memory begins at its parent's. */
function writeHours(path: string, hours: number): string {
  const walker = new Walker(1);
  const append = (text: string): void => {
    appendFileSync(path, text);
    appendFileSync(`${path}.gz`, gzipSync(text));
  };
  append('t,x,y,z\n');
  for (let hour = 0; hour < hours; hour++) {
    const row = (i: number): string =>
      `${((hour * HOUR + i) / 100).toFixed(2)},${walker
        .next()
        .map((value) => value.toFixed(4))
        .join()}\n`;
    append(Array.from({ length: HOUR }, (_, i) => row(i)).join(''));
  }
  return path;
}

/** Whole processes, start-up included. */
export function benchConvert(): Promise<void> {
  return Rig.use(({ folder }) => {
    const [short, long] = [1, 10].map((hours) => writeHours(join(folder, `${hours}.csv`), hours));
    const bare = usageOf(['-e', BARE_LOOP, short]);
    const runs: [string, Usage][] = [
      ['Bare loop, 1 hour', bare],
      ['`convert`, 1 hour', usageOf([COMMAND, 'convert', short])],
      ['`convert`, 10 hours', usageOf([COMMAND, 'convert', long])],
      ['Gzipped, 1 hour', usageOf([COMMAND, 'convert', `${short}.gz`])],
      ['Gzipped, 10 hours', usageOf([COMMAND, 'convert', `${long}.gz`])],
    ];
    const rows = runs.map(([run, { seconds, megabytes }]) => ({
      Run: run,
      'CPU, s': seconds,
      'Against the bare loop': seconds / bare.seconds,
      'Peak MB': megabytes,
    }));
    printTable('Converting CSV, against a loop that only splits and calls Number', rows);
  });
}
