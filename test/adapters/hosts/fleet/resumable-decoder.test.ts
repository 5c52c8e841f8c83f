import { expect, test } from 'vitest';
import { ResumableDecoder } from '../../../../adapters/hosts/fleet/resumable-decoder.js';
import { csvPart } from '../../../support/served.js';
import { walk } from '../../../support/signals.js';

const ROWS = walk(1000);
const decoderOf = (isNameFixed) => new ResumableDecoder({ origin: 'a', isNameFixed }, {});
const read = (decoder, from, to) => [...decoder.read(Buffer.from(csvPart(ROWS, from, to)), 0)].flat();
const valuesOf = (batches) => batches.flatMap(({ values }) => [...values]);

test("a gateway's columns are chosen once, and its entries read as any sender's, also after a takeover", () => {
  const [gateway, device, successor] = [decoderOf(true), decoderOf(false), decoderOf(true)];
  const [first, second] = [read(gateway, 0, 1), read(gateway, 1, 11)];
  successor.restore(gateway.state);
  const third = read(successor, 11, 1000);
  expect(second[0].hints).toBe(first[0].hints);
  expect(valuesOf([...first, ...second, ...third])).toEqual(valuesOf(read(device, 0, 1000)));
  expect(valuesOf(third)).toHaveLength(4 * 989);
});
