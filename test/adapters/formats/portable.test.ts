import { runInNewContext } from 'node:vm';
import { build } from 'esbuild';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { asciiText, latin1Text } from '../../../adapters/formats/bytes.js';
import { witFrame } from '../../support/decoding.js';
import { readingsOf, toCsv, walk } from '../../support/signals.js';

test("bytes become the text that Node's buffers give", () => {
  fc.assert(
    fc.property(fc.oneof(fc.uint8Array(), fc.uint8Array({ max: 127 })), (bytes) => {
      const text = Buffer.from(bytes).toString('latin1');
      expect([latin1Text(bytes), asciiText(bytes)]).toEqual([
        text,
        bytes.every((byte) => byte < 128) ? text : undefined,
      ]);
    }),
    { examples: [[Uint8Array.of(0xef, 0xbb, 0xbf, 0x41)], [Uint8Array.of(0x80)]] },
  );
});

test('the decoder works where there is nothing of Node', async () => {
  const bundle = {
    entryPoints: ['adapters/formats/decoder.ts'],
    bundle: true,
    write: false,
    globalName: 'formats',
  };
  const [{ text }] = (await build(bundle)).outputFiles;
  const { Decoder } = runInNewContext(`${text}; formats`, { TextDecoder, TextEncoder });
  const rows = walk(60);
  const read = (bytes) => readingsOf(new Decoder({ origin: 'a' }).message(Uint8Array.from(bytes)));
  for (const encoding of ['utf8', 'utf16le'])
    expect(read(Buffer.from(toCsv(rows), encoding))).toEqual(rows.map((row, i) => [i / 100, ...row]));
  expect(read(witFrame(0x51, [-1, 0.5, 1]))).toEqual([[Number.NaN, -2048, 1024, 2048]]);
});
