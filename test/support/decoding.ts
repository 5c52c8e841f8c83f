import { Decoder } from '../../adapters/formats/decoder.js';
import { resolveNormalizeOptions } from '../../src/signal/normalize-options.js';
import { Normalizer } from '../../src/signal/normalizer.js';
import { cutInto, kinds, ofType, rowsOf } from './signals.js';

/** Bytes through a decoder and a normaliser, as `convert` takes a file. */
export function convert(
  body,
  { sizes = [2 ** 16], origin = 'a', kind, format, columns, dateOrder, ...options } = {},
) {
  const decoder = new Decoder({ origin, kind }, { format, columns, dateOrder });
  return normalizeBatches(
    [...cutInto(Buffer.from(body), sizes).flatMap((bytes) => decoder.chunk(bytes)), ...decoder.end()],
    options,
  );
}

export function normalizeBatches(batches, options = {}) {
  const normalizer = new Normalizer('a', resolveNormalizeOptions(options));
  const items = [...batches.flatMap((batch) => normalizer.push(batch)), ...normalizer.end()];
  const said = ofType(items, 'event')
    .map(({ message }) => message)
    .join(' ');
  return { rows: rowsOf(items), events: kinds(items), said, ...ofType(items, 'samples').at(-1).input };
}

export function witFrame(type, row) {
  const frame = Buffer.from([0x55, type, 0, 0, 0, 0, 0, 0, 0x55, 0x0d, 0]);
  for (const [axis, value] of row.entries()) frame.writeInt16LE(Math.round(2048 * value), 2 + 2 * axis);
  frame[10] = frame.reduce((sum, byte) => sum + byte) % 256;
  return frame;
}
