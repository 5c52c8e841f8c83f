import { Machine } from '../../adapters/transports/simulator/machine.js';
import { Random } from '../../src/helpers/random.js';

/** Rows of the simulated pump, which is sound unless it is given a time for its `fault`. */
export function machine(seconds, { seed = 1, fault = Infinity, repair = Infinity } = {}) {
  const pump = new Machine(seed, fault, repair);
  return Array.from({ length: 100 * seconds }, () =>
    pump.next().map((value) => Number(value.toFixed(4)) + 0),
  );
}

export const shaken = (rows, gain) => rows.map(([x, y, z]) => [gain * x, gain * y, 1 + gain * (z - 1)]);

export function switchedOff(seconds, seed = 1) {
  const random = new Random(seed);
  return Array.from({ length: 100 * seconds }, () =>
    [0, 0, 1].map((value) => value + 0.002 * random.normal()),
  );
}
