import fc from 'fast-check';
import { expect, test } from 'vitest';
import { serialize } from '../../../adapters/formats/message-text.js';

const rounded = fc.integer({ min: -1_100_000, max: 1_100_000 }).map((steps) => steps / 1e4);
const round = fc.constantFrom(0, -0, 1, -10, 0.5, 0.0001, -0.001, 99.9999, 100, 20.01);
const curve = fc.oneof(fc.array(fc.oneof(rounded, round)), fc.array(fc.oneof(rounded, fc.double())));
const curves = fc.record({ x: curve, y: curve, z: curve, magnitude: curve });

test('a forecast is written exactly as JSON.stringify writes it', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'binary' }), curves, curves, curves, (stream, values, lower, upper) => {
      const message = { type: 'forecast', v: 1, stream, t: 1.25, ...values, lower, upper, state: undefined };
      expect(serialize(message)).toBe(JSON.stringify(message));
    }),
    { numRuns: 500 },
  );
});

test('so is one with fields of any other name or shape', () => {
  const key = fc.oneof(fc.string(), fc.constantFrom('x', 'lower'));
  fc.assert(
    fc.property(key, fc.jsonValue(), (name, value) => {
      const message = { [name]: value, type: 'forecast' };
      expect(serialize(message)).toBe(JSON.stringify(message));
    }),
  );
});
