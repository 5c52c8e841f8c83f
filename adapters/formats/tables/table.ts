import type { Cell } from '../../../src/analyses/declarations.js';
import type { Message, MessageType } from '../../../src/messages/index.js';

/** Turns messages into rows. A row may wait for later messages. */
export interface Table {
  readonly columns: readonly string[];
  /** A file that begins with so many of them, and lacks others, is from an earlier release, and is added to. Default: all. */
  readonly fewestColumns?: number;
  /** The first is what its rows are made of. */
  readonly takes: readonly MessageType[];
  push(message: Message): Cell[][];
  /** The rows that are still waiting. */
  end?(): Cell[][];
}

/** A spreadsheet runs a cell that begins with one of these, even within quotes and after spaces. */
const FORMULA = /^\s*[=+\-@＝＋－＠]/;

function textOf(cell: Cell): string {
  if (typeof cell !== 'string') return `${cell ?? ''}`;
  const text = cell.replace(/\p{Cc}/gu, '\uFFFD');
  // Where the separator is a semicolon, as in German Excel, each one begins a cell of its own.
  const inert = text
    .split(';')
    .map((part) => (FORMULA.test(part) ? `'${part}` : part))
    .join(';');
  return /[",;#']|^\s|\s$/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

export function csvLine(cells: readonly Cell[]): string {
  return `${cells.map(textOf).join(',')}\n`;
}
