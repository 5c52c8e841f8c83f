import type { Table } from './table.js';
import type { Cell, Offer, Rows } from '../../../src/analyses/declarations.js';
import { BY_NAME } from '../../../src/analyses/index.js';
import { entryOf } from '../../../src/helpers/maps.js';
import { eitherOf } from '../../../src/helpers/text.js';
import { badSetting } from '../../../src/messages/errors.js';
import { isBreak, type Message, type MessageType } from '../../../src/messages/index.js';
import { ForecastTable } from './forecasts.js';

/** Files with this header exist, so its order stays, and later fields follow it. */
const FIRST_COLUMNS = 'stream,t,kind,seconds,score,peak,axis,band,factor,model,code,message'.split(',');
const EVENT_COLUMNS = [...new Set([...FIRST_COLUMNS, ...BY_NAME.flatMap(({ eventFields }) => eventFields)])];

/** A dash between a band's edges would make a date of it in a spreadsheet. */
function cellOf(value: unknown): Cell {
  return Array.isArray(value) ? `${value.join(' to ')} Hz` : (value as Cell);
}

const EVENTS: Table = {
  columns: EVENT_COLUMNS,
  fewestColumns: FIRST_COLUMNS.length,
  takes: ['event'],
  push: (message: Message) =>
    message.type === 'event' ? [EVENT_COLUMNS.map((column) => cellOf(Reflect.get(message, column)))] : [],
};

function analysisTable(type: MessageType, rows: Rows<Offer>): Table {
  const streams = new Map<string, ReturnType<typeof rows.open>>();
  return {
    columns: ['stream', ...rows.columns],
    takes: [type, 'event', 'status'],
    push(message: Message): Cell[][] {
      const { stream } = message;
      if (isBreak(message)) streams.delete(stream);
      if (message.type !== type) return [];
      const own = entryOf(streams, stream, () => rows.open());
      return own.rowsOf(message).map((cells) => [stream, ...cells]);
    },
  };
}

/** A file holds one kind of row: the first that `emit` names of forecasts, an analysis's own rows, and events. */
export function tableFor(emit: readonly MessageType[], leads: readonly number[]): Table {
  const ofAnalyses = BY_NAME.flatMap(({ messageType, rows }) =>
    rows ? { name: rows.name, table: analysisTable(messageType as MessageType, rows) } : [],
  );
  const kinds = [
    { name: 'forecasts', table: new ForecastTable(leads) },
    ...ofAnalyses,
    { name: 'events', table: EVENTS },
  ];
  const chosen = kinds.find(({ table }) => emit.includes(table.takes[0]));
  if (chosen) return chosen.table;
  const [names, types] = [kinds.map(({ name }) => name), kinds.map(({ table }) => table.takes[0])].map(
    eitherOf,
  );
  throw badSetting(
    `A .csv file holds ${names}, so --emit must name ${types}; for the samples, use "kinecast convert".`,
  );
}
