import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BoundedMap } from '../../../src/helpers/maps.js';

test('a bounded map holds the keys that were set last, and names each that it evicts', () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 5 }), fc.array(fc.nat(8)), (most, keys) => {
      const held = new Set();
      const map = new BoundedMap(most, (key) => held.delete(key));
      for (const key of keys) {
        held.add(key);
        map.set(key, key);
      }
      const newest = [...new Set(keys.toReversed())].slice(0, most).reverse();
      expect([[...map.keys()], held]).toEqual([newest, new Set(newest)]);
    }),
  );
});
