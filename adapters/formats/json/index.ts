import { quote } from '../../../src/text.js';
import type { Collector } from '../collector.js';
import type { Format, FormatReader, ReadingContext } from '../format.js';
import { JsonFramer } from './framer.js';
import { EXAMPLE, RecordReader } from './records.js';
import { isSenml, SenmlReader } from './senml.js';
import { isSensorLoggerPush, SensorLoggerReader } from './sensor-logger.js';
import { asColumns } from './tables.js';
import type { JsonObject } from './values.js';

function parse(text: string): JsonObject | undefined {
  try {
    // Python prints a dictionary with single quotes.
    const quoted = text.startsWith("{'") ? text.replaceAll("'", '"') : text;
    return text.startsWith('{') ? (JSON.parse(quoted) as JsonObject) : undefined;
  } catch {
    return undefined;
  }
}

function open(out: Collector, context: ReadingContext): FormatReader {
  const records = new RecordReader(out, context);
  const senml = new SenmlReader(out);
  const sensorLogger = new SensorLoggerReader(out);
  let hasBegun = false;
  const read = (text: string): void => {
    const record = parse(text);
    // What comes before the first brace is a banner.
    hasBegun ||= text.startsWith('{');
    if (!record) {
      if (hasBegun)
        out.reject(
          'bad-json',
          `${quote(text)} is no JSON object and was skipped; send samples such as ${EXAMPLE}.`,
        );
    } else if (!context.columns && isSensorLoggerPush(record)) sensorLogger.read(record);
    else if (!context.columns && isSenml(record)) senml.read(record);
    else records.read(asColumns(record));
  };
  const framer = new JsonFramer(out, read, () => senml.beginPack());
  return {
    write: (text) => framer.write(text),
    finish: () => framer.finish(),
    dropPartial: () => framer.drop(),
    end(): void {
      records.end();
      senml.end();
    },
  };
}

export const json: Format = {
  evidence: (line) => (/^\s*(\[\s*)?\{\s*(["']|$)|^\[\s*\]?\s*$|^\[{3}/.test(line.slice(0, 200)) ? 1 : 0),
  open,
};
