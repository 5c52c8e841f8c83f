import type { InputCode } from '../../../src/messages/codes.js';
import type { Notice } from '../../../src/messages/errors.js';
import type { FormatHints } from '../../../src/signal/reading.js';
import type { DecimalMark } from '../numbers.js';
import { type Meaning, meaningOf } from './names.js';
import type { SensorChoice } from './sensor-choice.js';

/** One value of a record, as its format has it. `null` is one that the sender left out. */
export type Cell = number | string | null;

export interface Field {
  /** As a person sees it, and gives it to `--columns`. It is empty where the data has no names. */
  name: string;
  meaning: Meaning;
  /** A `clock` is the sample's by its format's rules. A `loose-clock`, such as a log's, may be, if it keeps advancing. */
  role?: 'clock' | 'loose-clock';
}

/** What the input says of itself, beside the names of its fields. */
export interface Stated extends FormatHints {
  /** Seconds for each step of the time field. */
  tick?: number;
  /** Such as `zxy`, and whether it is said to be that of the axes. */
  axisOrder?: { order: string; isOfAxes: boolean };
  /** The name under which the records stand, such as the tag of a row or the key of a list. */
  sensor?: string;
}

/** Records with the same fields. Every text format hands its records to the chooser as cells of such a type. */
export interface RecordType {
  fields: readonly Field[];
  stated: Stated;
  mark?: DecimalMark;
  /** What to say of a record in which one of the chosen `columns` is no number. */
  complaint?: (cells: readonly Cell[], columns: string) => Notice<InputCode>;
}

export function fieldOf(name: string, label: string = name): Field {
  return { name, meaning: meaningOf(label) };
}

/** The time that a logger has put before a line. */
export const LOG_TIME: Field = { ...fieldOf('log time'), role: 'loose-clock' };

export function isBlank(cell: Cell | undefined): boolean {
  return cell === null || cell === undefined || (typeof cell === 'string' && cell.trim() === '');
}

export function textOf(cell: Cell | undefined): string {
  return String(cell ?? '').trim();
}

/** The chooser, as its own parts see it. */
export interface RecordSink {
  readonly sensors: SensorChoice;
  push(type: RecordType, cells: Cell[]): void;
}

/** A reader remembers so many layouts of records. */
export const MOST_LAYOUTS = 100;
