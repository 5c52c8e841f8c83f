import { type FileHandle, open } from 'node:fs/promises';
import type { Sink } from '../../../pipelines/sink.js';
import type { Cell } from '../../../src/analyses/declarations.js';
import { checkedEmit, LEAD } from '../../../src/engine/forecast-options.js';
import type { Duration } from '../../../src/helpers/duration.js';
import { checked } from '../../../src/helpers/parameters.js';
import { quote } from '../../../src/helpers/text.js';
import { KinecastError } from '../../../src/messages/errors.js';
import type { MessageType } from '../../../src/messages/index.js';
import { tableFor } from '../../formats/tables/index.js';
import { csvLine, type Table } from '../../formats/tables/table.js';
import type { NoticeOptions } from '../live.js';
import { cannotWrite } from '../system-errors.js';
import { inFolderMadeAgain, LineFile } from './line-file.js';

export interface TableOptions extends NoticeOptions {
  /** Chooses the rows: forecasts if it names them, else an analysis's own, such as footfalls, and else events. */
  emit?: readonly MessageType[];
  /** How far ahead the forecasts' rows are. Default: the horizon. */
  leads?: readonly Duration[];
}

const NEWLINE = 0x0a;

async function bytesAt(file: FileHandle, position: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, position);
  return buffer.subarray(0, bytesRead);
}

/** Gives a new file its header, and returns the place in a row of each of the file's columns. One with others is left as it is. */
async function prepare(
  file: FileHandle,
  path: string,
  { columns, fewestColumns = columns.length }: Table,
): Promise<number[]> {
  const header = csvLine(columns);
  const { size } = await file.stat();
  if (size === 0) return file.appendFile(header).then(() => [...columns.keys()]);
  const [first] = (await bytesAt(file, 0, 2 * header.length)).toString().split(/\r?\n/);
  // A spreadsheet may have saved it with a byte order mark, or with quotes.
  const own = first.replace(/^\uFEFF|"/g, '').split(',');
  const places = own.map((column) => columns.indexOf(column));
  if (places.includes(-1) || columns.slice(0, fewestColumns).some((column, i) => column !== own[i])) {
    const cure = 'move it, or give --to another file';
    throw new KinecastError('other-columns', `${path} exists with other columns (${quote(first)}); ${cure}.`);
  }
  // A last line that was cut short must not run into the next.
  if ((await bytesAt(file, size - 1, 1))[0] !== NEWLINE) await file.appendFile('\n');
  return places;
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
  let places: number[] = [];
  const openTable = async (): Promise<FileHandle> => {
    const opened = await open(path, 'a+');
    places = await prepare(opened, path, table).catch(async (error: unknown) => {
      await opened.close();
      throw error;
    });
    return opened;
  };
  const opened = await openTable().catch((error: unknown) => {
    throw error instanceof KinecastError ? error : cannotWrite(path, error, '--to');
  });
  const file = new LineFile(
    { name: path, items: 'rows', onNotice, link, open: () => inFolderMadeAgain(path, openTable) },
    opened,
  );
  const add = (rows: Cell[][] = []): void => {
    const lines = rows.map((cells) => csvLine(places.map((place) => cells[place])));
    if (lines.length > 0) file.add(Buffer.from(lines.join('')), lines.length);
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
