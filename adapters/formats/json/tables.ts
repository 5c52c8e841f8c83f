import { isObject, type JsonObject } from './values.js';

/** A data frame's JSON, with its names apart from its rows or each column keyed by row number, as plain columns. */
export function asColumns(record: JsonObject): JsonObject {
  const { columns, data } = record;
  if (Array.isArray(columns) && Array.isArray(data) && columns.length <= 256) {
    return Object.fromEntries(
      columns.map((name, i) => [
        String(name),
        data.map((row): unknown => (Array.isArray(row) ? row[i] : undefined)),
      ]),
    );
  }
  const isColumn = (value: unknown): value is JsonObject => isObject(value) && '0' in value && '1' in value;
  for (const key in record) if (!isColumn(record[key])) return record;
  return Object.fromEntries(
    Object.entries(record).map(([name, column]) => [name, Object.values(column as JsonObject)]),
  );
}
