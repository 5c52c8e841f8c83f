import { simulatedRows } from './data.js';

/** Microseconds of CPU that `work` takes: the least of some tries, as noise only ever adds. */
export function cpuMicros(work: () => void, tries: number = 3): number {
  let least = Number.POSITIVE_INFINITY;
  for (let i = 0; i < tries; i++) {
    const begun = process.cpuUsage();
    work();
    const { user, system } = process.cpuUsage(begun);
    least = Math.min(least, user + system);
  }
  return least;
}

/** Readings of the simulated walker as a batch holds them: t, x, y, z for each in turn. */
export function simulatedValues(samples: number): number[] {
  return simulatedRows(samples).flatMap((row, i) => [i / 100, ...row]);
}

export function printTable(title: string, rows: Record<string, string | number>[]): void {
  const cell = (value: string | number): string =>
    typeof value === 'number' ? `${Number(value.toPrecision(3))}` : value;
  const names = Object.keys(rows[0]);
  const lines = [names, names.map(() => '---'), ...rows.map((row) => names.map((name) => cell(row[name])))];
  console.log(`\n### ${title}\n\n${lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n')}`);
}
