import { BoundedMap, entryOf } from '../../src/helpers/maps.js';
import { quote } from '../../src/helpers/text.js';
import { isDeviceName } from './choice/names.js';
import { type Field, fieldOf, MOST_LAYOUTS, type RecordType } from './choice/record-type.js';
import { ValueJoiner } from './choice/value-joiner.js';
import type { Format } from './format.js';
import { LineSplitter } from './lines.js';
import { toNumber } from './numbers.js';

const LONGEST_LINE = 16_384;
const NAME = String.raw`(?:[^\s,=\\]|\\.)+`;
const VALUE = String.raw`(?:[-+]?[\d.]+(?:[eE][-+]?\d+)?[iu]?|"(?:[^"\\]|\\.)*"|[tf]|true|false)`;
const POINT = new RegExp(
  String.raw`^(${NAME}(?<!:))((?:,${NAME}=${NAME})*) (${NAME}=${VALUE}(?:,${NAME}=${VALUE})*)(?: (\d+))?\s*$`,
  'i',
);
const PAIR = new RegExp(`(${NAME})=("(?:[^"\\\\]|\\\\.)*"|${NAME})`, 'g');
/** Comments, and what an export begins with. */
const NO_POINT = /^(#|CREATE DATABASE |writing out )/;
const [SOURCE, DEVICE, TIME] = [fieldOf('sensor id'), fieldOf('device'), fieldOf('time')];

function pointIn(line: string): RegExpExecArray | null {
  return line.length > LONGEST_LINE ? null : POINT.exec(line);
}

function pairsIn(text: string): [key: string, value: string][] {
  const unescaped = (part: string): string => part.replace(/\\(.)/g, '$1');
  return [...text.matchAll(PAIR)].map(([, key, value]) => [unescaped(key), unescaped(value)]);
}

/** InfluxDB's line protocol: `measurement,tag=text field=1,field=2i 1800000000000000000`. */
export const lineProtocol: Format = {
  evidence({ text }): number {
    const point = pointIn(text);
    // With neither tags nor a time, it is as well read as labelled text.
    return point && (point[2] || point[4]) ? 1 : 0;
  },
  open(chooser, out, context) {
    const joiner = new ValueJoiner(chooser, out, context);
    const types = new BoundedMap<string, RecordType>(MOST_LAYOUTS);
    const read = (line: string): void => {
      const point = pointIn(line);
      if (!point) {
        const message = `${quote(line)} is no line protocol and was skipped; expected lines such as imu x=0.1,y=0,z=1 1800000000000000000.`;
        if (!NO_POINT.test(line)) out.rejectAt(out.line, 'bad-line', message);
        return;
      }
      const [, measurement, tagText, fieldText, time = null] = point;
      const [tags, values] = [pairsIn(tagText), pairsIn(fieldText)];
      const keys = [...tags, ...values].map(([key]) => key);
      // All the tags together identify a series.
      const series = tags.filter(([key]) => !isDeviceName(key) && !/^(axis|field|name|type)$/i.test(key));
      const source = series.map(([, value]) => value).join('-');
      const numbers = values.map(([, value]) => value.replace(/(?<=\d)[iu]$/, ''));
      const stated = { format: 'line protocol', sensor: measurement };
      const [[name]] = values;
      // InfluxDB exports one field a line.
      if (
        values.length === 1 &&
        (chooser.sensors.meaning(name).axis !== undefined || context.columns?.includes(name))
      ) {
        const device = tags.find(([key]) => isDeviceName(key))?.[1] ?? null;
        return joiner.add(
          {
            name,
            label: `${measurement} ${name}`,
            value: toNumber(numbers[0]),
            time: Number(time ?? Number.NaN),
          },
          { fields: [SOURCE, DEVICE], cells: [source, device], stated },
        );
      }
      const type = entryOf(types, [measurement, ...keys].join(), () => {
        const fields: Field[] = [SOURCE, TIME, ...keys.map((key) => fieldOf(key))];
        return { fields, stated };
      });
      chooser.push(type, [source, time, ...tags.map(([, value]) => value), ...numbers]);
    };
    const lines = new LineSplitter(out, (text, from, to) => read(text.slice(from, to)));
    return {
      write: (text) => lines.write(text),
      finish: () => lines.finish(),
      dropPartial: () => lines.drop(),
    };
  },
};
