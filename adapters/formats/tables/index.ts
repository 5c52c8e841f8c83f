import { badSetting } from '../../../src/errors.js';
import type { Message, MessageType } from '../../../src/messages.js';
import { FootfallTable } from './footfalls.js';
import { ForecastTable } from './forecasts.js';
import type { Cell, Table } from './table.js';

const EVENT_COLUMNS = [
  'stream',
  't',
  'kind',
  'seconds',
  'score',
  'peak',
  'axis',
  'band',
  'factor',
  'model',
  'code',
  'message',
];

/** A dash between a band's edges would make a date of it in a spreadsheet. */
function cellOf(value: unknown): Cell {
  return Array.isArray(value) ? `${value.join(' to ')} Hz` : (value as Cell);
}

const EVENTS: Table = {
  columns: EVENT_COLUMNS,
  takes: ['event'],
  push: (message: Message) =>
    message.type === 'event' ? [EVENT_COLUMNS.map((column) => cellOf(Reflect.get(message, column)))] : [],
};

/** A file holds one kind of row: the first of forecasts, footfalls and events that `emit` names. */
export function tableFor(emit: readonly MessageType[], leads: readonly number[]): Table {
  if (emit.includes('forecast')) return new ForecastTable(leads);
  if (emit.includes('gait')) return new FootfallTable();
  if (emit.includes('event')) return EVENTS;
  throw badSetting(
    'A .csv file holds forecasts, footfalls or events, so --emit must name forecast, gait or event; for the samples, use "kinecast convert".',
  );
}
