import { closeSync, existsSync, openSync, readSync } from 'node:fs';
import { badSetting } from '../../src/messages/errors.js';
import { csvLine } from '../formats/tables/table.js';
import { STUDY_COLUMNS, type StudyEntry, studyTable } from '../views/report/study-table.js';
import { outputFile } from './output-file.js';

/** Empty if there is no such file. */
function beginningOf(path: string, length: number): string {
  try {
    const file = openSync(path, 'r');
    try {
      const bytes = Buffer.alloc(length);
      return bytes.toString('latin1', 0, readSync(file, bytes));
    } finally {
      closeSync(file);
    }
  } catch {
    return '';
  }
}

/** What `--summary` writes. It replaces only an earlier summary, since another CSV file may be someone's recording. */
export function summaryFile(
  path: string,
  sources: readonly string[],
): (entries: readonly StudyEntry[], models: readonly string[]) => Promise<void> {
  if (!/\.csv$/i.test(path)) throw badSetting('--summary must be a file ending in .csv.');
  // A mistyped name must not cost the summary of an earlier run.
  if (sources.length > 0 && !sources.some((source) => source === '-' || existsSync(source)))
    throw badSetting(`There is no file or folder ${sources[0]}; check the path.`);
  const write = outputFile(path, '--summary', sources);
  const header = STUDY_COLUMNS.join();
  if (!['', header].includes(beginningOf(path, header.length)))
    throw badSetting(`${path} holds something other than a summary; give --summary another file.`);
  return (entries, models) => write(studyTable(entries, models).map(csvLine).join(''));
}
