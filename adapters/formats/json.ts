import type { FormatHints } from '../../src/signal/reading.js';
import { quote } from '../../src/text.js';
import type { Collector } from './collector.js';
import type { Format, FormatReader } from './format.js';
import { JsonFramer } from './json-framer.js';

const HINTS: FormatHints = { format: 'json' };
const EXAMPLE = '{"t":12.34,"x":0.1,"y":-0.2,"z":1}';

function parse(text: string): Record<string, unknown> | undefined {
  try {
    return text.startsWith('{') ? (JSON.parse(text) as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}

function readRecord(text: string, out: Collector): void {
  const record = parse(text);
  if (!record) {
    out.reject(
      'bad-json',
      `${quote(text)} is no JSON object and was skipped; send samples such as ${EXAMPLE}.`,
    );
    return;
  }
  const id = record.stream ?? record.device ?? record.deviceId;
  if (!out.device(typeof id === 'string' || typeof id === 'number' ? String(id) : undefined)) return;
  const { x, y, z } = record;
  const t = record.t ?? record.time ?? record.timestamp ?? record.ts ?? Number.NaN;
  if (typeof t === 'number' && typeof x === 'number' && typeof y === 'number' && typeof z === 'number') {
    out.reading(t, x, y, z, HINTS);
  } else {
    out.reject(
      'bad-record',
      `${quote(text)} was skipped, as t, x, y and z must be numbers, as in ${EXAMPLE}.`,
    );
  }
}

/** The native form: `{"t":12.34,"x":0.1,"y":-0.2,"z":1}`, alone or in arrays. */
export const json: Format = {
  readsPreamble: false,
  evidenceIn: (text) => text.search(/^[ \t]*(\[\s{0,64})?\{\s{0,64}"|^\[\]/m),
  open(out: Collector): FormatReader {
    const framer = new JsonFramer(out, (text) => readRecord(text, out));
    return {
      write: (text) => framer.write(text),
      finishText: () => framer.finish(),
      dropPartial: () => framer.drop(),
    };
  },
};
