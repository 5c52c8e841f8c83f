import { quote } from '../../../src/helpers/text.js';
import type { Chooser } from '../choice/chooser.js';
import { LOG_TIME } from '../choice/record-type.js';
import { ValueJoiner } from '../choice/value-joiner.js';
import type { Collector } from '../collector.js';
import { stampBefore, undecorate } from '../decoration.js';
import type { Format, FormatReader } from '../format.js';
import type { ReadingContext } from '../reading-context.js';
import { LineSplitter } from '../lines.js';
import { JsonFramer } from './framer.js';
import { parseObject } from './lenient.js';
import type { Leaf } from './plan.js';
import { EXAMPLE, RecordReader } from './records.js';
import { isSenml, SenmlReader } from './senml.js';
import { isSensorLoggerExport, isSensorLoggerPush, SensorLoggerReader } from './sensor-logger.js';
import { asColumns } from './tables.js';

/** `prefixOf` gives what is known of a record from the text before it. */
function openReader(
  chooser: Chooser,
  out: Collector,
  context: ReadingContext,
  prefixOf: () => Leaf[] = () => [],
): FormatReader {
  const records = new RecordReader(chooser, out, context);
  const senml = new SenmlReader(new ValueJoiner(chooser, out, context));
  const sensorLogger = new SensorLoggerReader(out);
  let hasBegun = false;
  /** A long record that was put down, and all that has come after it. */
  const backlog: Iterator<void>[] = [];
  const begin = (work: Iterator<void>): void => {
    if (backlog.length > 0 || !work.next().done) backlog.push(work);
  };
  const read = function* (text: string, line: number, leaves: Leaf[]): Generator<void> {
    const record = parseObject(text);
    // What comes before the first brace is a banner.
    hasBegun ||= text.startsWith('{');
    if (!record) {
      const message = `${quote(text)} is no JSON object and was skipped; send samples such as ${EXAMPLE}.`;
      if (hasBegun) out.rejectAt(line, 'bad-json', message);
    } else if (!context.columns && isSensorLoggerPush(record)) sensorLogger.read(record);
    else if (!context.columns && context.isFile && isSensorLoggerExport(record)) sensorLogger.gather(record);
    else if (!context.columns && isSenml(record)) senml.read(record);
    else yield* records.read(asColumns(record), line, { leaves, stated: {}, depth: 0 });
  };
  const beginPack = { next: (): IteratorResult<void> => ({ value: senml.beginPack(), done: true }) };
  const framer = new JsonFramer(
    out,
    (text, line) => begin(read(text, line, prefixOf())),
    () => begin(beginPack),
  );
  return {
    write: (text) => framer.write(text),
    finish: () => framer.finish(),
    resume(): boolean {
      if (backlog.length === 0) return false;
      while (backlog[0]?.next().done) backlog.shift();
      return true;
    },
    dropPartial: () => framer.drop(),
    end: () => sensorLogger.end(),
  };
}

export const json: Format = {
  evidence: ({ raw }) => (/^\s*(\[\s*)?\{\s*(["']|$)|^\[\s*\]?\s*$|^\[{3}/.test(raw.slice(0, 200)) ? 1 : 0),
  usualMessage: /^\{"/,
  open: (chooser, out, context) => openReader(chooser, out, context),
};

/** The text before a line's JSON, and the JSON. After a quote it is a cell of a table, or part of a larger record. */
const LOGGED = /^([^{"]{0,300}?)(\[?\{\s*["'].*[}\]])\s*$/;

/** JSON on lines that begin with something else, such as a log's time or an MQTT topic. Any other line is ignored. */
export const loggedJson: Format = {
  evidence: ({ text }) => (LOGGED.test(text) ? 0.4 : 0),
  open(chooser, out, context) {
    let prefix: Leaf[] = [];
    const reader = openReader(chooser, out, context, () => prefix);
    const lines = new LineSplitter(out, (text, from, to) => {
      const line = undecorate(text.slice(from, to));
      const [, lead, record] = LOGGED.exec(line.text) ?? [];
      if (record === undefined) return;
      const known = {
        [LOG_TIME.name]: stampBefore(lead) ?? line.stamp,
        topic: /[\w-]*(\/[\w.-]+)+/.exec(lead)?.[0],
      };
      prefix = Object.entries(known)
        .filter(([, value]) => value !== undefined)
        .map(([name, value]) => ({ path: [name], name, value, isOuter: true }));
      reader.write(record);
      reader.finish();
    });
    return {
      ...reader,
      write: (text) => lines.write(text),
      finish: () => lines.finish(),
      dropPartial: () => lines.drop(),
    };
  },
};
