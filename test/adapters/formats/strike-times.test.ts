import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readStrikeTimes } from '../../../adapters/formats/strike-times.js';

const read = (text, encoding) => readStrikeTimes(Buffer.from(text, encoding), 'strikes.csv');
const comma = (t) => `${t}`.replace('.', ',');

test.each([
  ['one a line', (times) => times.join('\n')],
  ['a JSON list', (times) => JSON.stringify(times, null, 1)],
  ['under a heading, from Windows', (times) => `\uFEFFHeel strike\r\n${times.join('\r\n')}\r\n\r\n`],
  ['with decimal commas', (times) => `# by video\n${times.map(comma).join('\n')}`],
  ['in a table', (times) => `side,"Time (s)"\n${times.map((t) => `L,${t}`).join('\n')}`],
  ['in a German table', (times) => `t;Seite\n${times.map((t) => `${comma(t)};L`).join('\n')}`],
  ['as R writes them', (times) => `"","t"\n${times.map((t, i) => `"${i}",${t}`).join('\n')}`],
  ['as pandas writes them', (times) => `,t\n${times.map((t, i) => `${i},${t}`).join('\n')}`],
])('times are read %s', (_how, write) => {
  const times = fc.array(
    fc.integer({ min: 0, max: 2e9 }).map((ms) => ms / 1000),
    { minLength: 1 },
  );
  fc.assert(
    fc.property(times, (given) => {
      expect(read(write(given))).toEqual(given);
    }),
  );
});

test('so is UTF-16', () => {
  expect(read('\uFEFFt\n1.5\n2', 'utf16le')).toEqual([1.5, 2]);
});

test.each([
  ['', 'no times'],
  ['t\n', 'no times'],
  ['1.5\n2.1s', '"2.1s", which is no time'],
  ['1.5,2.1\n3.3,4', 'several columns'],
  ['left,right\n1,2', 'several columns'],
  ['t\n1.5\n2,5', 'no time'],
])('%j is refused', (text, words) => {
  expect(() => read(text)).toThrow(words);
});
