import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Walker } from '../adapters/transports/simulator/walker.js';
import type { Rows } from './drive.js';

export interface Recording {
  name: string;
  rows: Rows;
}

function numericRows(path: string, firstColumn: number): number[][] {
  const lines = readFileSync(path, 'utf8').trim().split('\n');
  const rows = lines.map((line) => line.split(',').slice(firstColumn).map(Number));
  return rows.filter((row) => row.every(Number.isFinite));
}

/** A `t,x,y,z` file at 100 Hz and in g. */
export function readRows(path: string): Rows {
  return numericRows(path, 1);
}

/** The `t,x,y,z` files, at 100 Hz and in g, in `DATA_DIR/recordings`. */
export function readRecordings(dataDir: string): Recording[] {
  const folder = join(dataDir, 'recordings');
  const names = readdirSync(folder).filter((name) => name.endsWith('.csv'));
  return names.map((name) => ({ name, rows: readRows(join(folder, name)) }));
}

/** The last column of a file in `DATA_DIR/series`. */
export function readSeries(dataDir: string, name: string): number[] {
  return numericRows(join(dataDir, 'series', name), -1).flat();
}

export function simulatedRows(samples: number, seed: number = 1): Rows {
  const walker = new Walker(seed);
  return Array.from({ length: samples }, () => walker.next());
}

export function simulatedRecordings(): Recording[] {
  return [1, 2, 3].map((seed) => ({ name: `simulated walker ${seed}`, rows: simulatedRows(18_000, seed) }));
}

/** Some of the rows, with the times that they have among all. */
export function csvOf(rows: Rows, from: number, to: number, hasHeader: boolean = false): string {
  const lines = rows
    .slice(from, to)
    .map((row, i) => `${(from + i) / 100},${row.map((value) => value.toFixed(4)).join()}\n`);
  return `${hasHeader ? 't,x,y,z\n' : ''}${lines.join('')}`;
}

export function dataDirArgument(): string {
  const [dataDir] = process.argv.slice(2);
  if (dataDir) return dataDir;
  console.error(
    'Give the folder that holds recordings/ and series/; docs/figures.md says where to find them.',
  );
  process.exit(2);
}
