import { type FileHandle, open } from 'node:fs/promises';
import type { Sink } from '../../../pipelines/sink.js';
import type { Duration } from '../../../src/duration.js';
import { checkedEmit, LEAD } from '../../../src/engine/forecast-options.js';
import { KinecastError } from '../../../src/errors.js';
import type { MessageType } from '../../../src/messages.js';
import { checked } from '../../../src/parameters.js';
import { quote } from '../../../src/text.js';
import { tableFor } from '../../formats/tables/index.js';
import { type Cell, csvLine } from '../../formats/tables/table.js';
import type { NoticeOptions } from '../live.js';
import { LineFile } from './line-file.js';
import { cannotWrite } from './sink.js';

export interface TableOptions extends NoticeOptions {
  /** Chooses the rows: forecasts if it names `forecast`, else footfalls if it names `gait`, and else events. */
  emit?: readonly MessageType[];
  /** How far ahead the forecasts' rows are. Default: the horizon. */
  leads?: readonly Duration[];
}

const NEWLINE = 0x0a;

async function bytesAt(file: FileHandle, position: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, position);
  return buffer.subarray(0, bytesRead);
}

/** Gives a new file its header. One that exists must have the same, and is left as it is otherwise. */
async function prepare(file: FileHandle, path: string, header: string): Promise<void> {
  const { size } = await file.stat();
  if (size === 0) return file.appendFile(header);
  const [first] = (await bytesAt(file, 0, 2 * header.length)).toString().split(/\r?\n/);
  // A spreadsheet may have saved it with a byte order mark, or with quotes.
  if (first.replace(/^\uFEFF|"/g, '') !== header.trimEnd()) {
    const cure = 'move it, or give --to another file';
    throw new KinecastError('other-columns', `${path} exists with other columns (${quote(first)}); ${cure}.`);
  }
  // A last line that was cut short must not run into the next.
  if ((await bytesAt(file, size - 1, 1))[0] !== NEWLINE) await file.appendFile('\n');
}

/** Adds rows to a CSV file, for a spreadsheet, pandas or R. */
export async function tableSink(
  path: string,
  { emit, leads = [], onNotice, link }: TableOptions = {},
): Promise<Sink> {
  const table = tableFor(
    checkedEmit(emit),
    leads.map((lead) => checked('leads', LEAD, lead)),
  );
  const openTable = async (): Promise<FileHandle> => {
    const opened = await open(path, 'a+');
    await prepare(opened, path, csvLine(table.columns)).catch(async (error: unknown) => {
      await opened.close();
      throw error;
    });
    return opened;
  };
  const opened = await openTable().catch((error: unknown) => {
    throw error instanceof KinecastError ? error : cannotWrite(path, error);
  });
  const file = new LineFile({ name: path, items: 'rows', onNotice, link, open: openTable }, opened);
  const add = (rows: Cell[][] = []): void => {
    if (rows.length > 0) file.add(Buffer.from(rows.map(csvLine).join('')), rows.length);
  };
  return {
    wants: (type) => table.takes.includes(type),
    write: (message) => add(table.push(message)),
    drained: () => file.drained(),
    close(): Promise<void> {
      add(table.end?.());
      return file.close();
    },
  };
}
