import { readFileSync } from 'node:fs';

/** The rows of a CSV file as objects. A cell is a number unless it is quoted, empty or no number. */
export function readTable(path) {
  const cellsOf = (line) =>
    [...`${line},`.matchAll(/(?:"((?:[^"]|"")*)"|([^",]*)),/gy)].map(
      ([, quoted, bare]) =>
        quoted?.replaceAll('""', '"') ?? (bare === '' || Number.isNaN(Number(bare)) ? bare : Number(bare)),
    );
  const [columns, ...rows] = readFileSync(path, 'utf8').trim().split(/\r?\n/).map(cellsOf);
  return rows.map((row) => {
    if (row.length !== columns.length)
      throw new Error(`A row has ${row.length} cells, not ${columns.length}`);
    return Object.fromEntries(columns.map((column, i) => [column, row[i]]));
  });
}
