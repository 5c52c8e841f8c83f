import fc from 'fast-check';
import { expect, test } from 'vitest';
import { csvRows } from '../../../adapters/formats/csv-writer.js';
import { DateTimeReader } from '../../../adapters/formats/date-times.js';
import { readPlainRow } from '../../../adapters/formats/delimited/quick-row.js';
import { decimalMarkOf, toNumber } from '../../../adapters/formats/numbers.js';

test('the quick row reader agrees with split and Number, or declines', () => {
  const cell = fc.oneof(
    { arbitrary: fc.stringMatching(/^-?\d{1,12}(\.\d{0,12})?$/), weight: 9 },
    fc.stringMatching(/^[-.\de ]{0,4}$/),
  );
  fc.assert(
    fc.property(fc.array(cell, { minLength: 1, maxLength: 6 }), (cells) => {
      const out = new Float64Array(5);
      const count = readPlainRow(`\n${cells.join()}\n9`, 1, 1 + cells.join().length, 44, out);
      const isPlain = cells.length <= 5 && cells.every((text) => /^-?(\d+\.?\d*|\.\d+)$/.test(text));
      expect([...out.slice(0, count)]).toEqual(isPlain ? cells.map(Number) : []);
    }),
    { numRuns: 2000 },
  );
});

test('the CSV writer agrees with toFixed', () => {
  const micros = (limit) => fc.integer({ min: -limit, max: limit }).map((count) => count / 1e6);
  fc.assert(
    fc.property(fc.constantFrom(0, -3, 1.8e9), micros(2e9), micros(6e6), micros(100), (base, t, x, y) => {
      const expected = [base + t, x, y, 1].map((value, i) =>
        value.toFixed(6).replace(i ? /0{0,2}$/ : /0{0,4}$/, ''),
      );
      expect(Buffer.from(csvRows({ t: base + t, dt: 0.01, x: [x], y: [y], z: [1] })).toString()).toBe(
        `${expected.join()}\n`,
      );
    }),
    { numRuns: 2000 },
  );
});

test.each([
  ['9,806650000E-1', ',', 0.980665],
  ['1.024,5', ',', 1024.5],
  ["1'024.5", '.', 1024.5],
  ['−0.5', '.', -0.5],
  ['0,5', '.', Number.NaN],
  ['0.5', ',', Number.NaN],
  ['0x10', '.', Number.NaN],
  ['', '.', Number.NaN],
])('%s with the mark %s is %d', (text, mark, value) => {
  expect(toNumber(text, mark)).toBe(value);
});

test('the decimal mark is the one that reads all the cells', () => {
  expect([['1,024', '0.5'], ['1.024', '0,5'], ['1,024'], ['7']].map(decimalMarkOf)).toEqual([
    '.',
    ',',
    ',',
    undefined,
  ]);
});

test('date-times agree with Date', () => {
  fc.assert(
    fc.property(fc.integer({ min: 1e12, max: 4e12 }), (milliseconds) => {
      const iso = new Date(milliseconds).toISOString();
      const [year, month, day, time] = iso.split(/[-TZ]/);
      const shifted = new Date(milliseconds - 5.5 * 3.6e6).toISOString().replace('Z', '-05:30');
      const twelve = `${month}/${day}/${year} ${Number(time.slice(0, 2)) % 12 || 12}${time.slice(2)} ${time < '12' ? 'AM' : 'PM'}`;
      for (const text of [iso, shifted, twelve, `${day}.${month}.${year} ${time.replace('.', ',')}`]) {
        expect(new DateTimeReader().read(text)).toBeCloseTo(milliseconds / 1000, 4);
      }
    }),
  );
});
