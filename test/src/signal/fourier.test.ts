import fc from 'fast-check';
import { expect, test } from 'vitest';
import { powerSpectrum } from '../../../src/signal/fourier.js';

function plainSpectrum(values, size) {
  return Array.from({ length: size / 2 + 1 }, (_, k) => {
    const sumWith = (wave) =>
      values.reduce((sum, value, i) => sum + value * wave((2 * Math.PI * k * i) / size), 0);
    return ((k % (size / 2) === 0 ? 1 : 2) * (sumWith(Math.cos) ** 2 + sumWith(Math.sin) ** 2)) / size;
  });
}

test('the fast transform is the plain one, and keeps the sum of squares', () => {
  const signals = fc.array(fc.double({ min: -9, max: 9, noNaN: true }), {
    minLength: 1,
    maxLength: 150,
    size: 'max',
  });
  const agrees = (values) => {
    const powers = [...powerSpectrum(Float64Array.from(values))];
    expect(powers).toEqual(
      plainSpectrum(values, 2 * (powers.length - 1)).map((power) => expect.closeTo(power, 8)),
    );
    expect(powers.reduce((sum, power) => sum + power)).toBeCloseTo(
      values.reduce((sum, value) => sum + value ** 2, 0),
      8,
    );
  };
  fc.assert(fc.property(signals, agrees), { seed: 23, numRuns: 40 });
});
