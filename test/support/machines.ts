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

/** Rows of t, x, y, z of a simulated gearbox, whose hum at 1,000 Hz triples at `fault`. Its x swings beyond 6 g. */
export function gearbox(seconds, { rate = 3200, fault = Infinity, from = 0 } = {}) {
  const random = new Random(1 + from);
  return Array.from({ length: rate * seconds }, (_, i) => {
    const t = from + i / rate;
    const hum = (t < fault ? 0.1 : 0.3) * Math.sin(2 * Math.PI * 1000 * t);
    const axes = [7 * Math.sin(2 * Math.PI * 130 * t), hum, 1].map((value) => value + 0.02 * random.normal());
    return [t, ...axes].map((value) => Number(value.toFixed(7)));
  });
}

export const csvOfRows = (rows) => `t (s),x (g),y (g),z (g)\n${rows.join('\n')}\n`;
