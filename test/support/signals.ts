import { from, lastValueFrom, toArray } from 'rxjs';
import { Walker } from '../../adapters/transports/simulator/walker.js';
import { forecast, normalize } from '../../pipelines/index.js';

/** Rows of x, y, z from the simulated walker, to four decimals. */
export function walk(count, seed = 1) {
  const walker = new Walker(seed);
  return Array.from({ length: count }, () => walker.next().map((value) => Number(value.toFixed(4)) + 0));
}

export const stamped = (rows, start = 0) => rows.map(([x, y, z], i) => ({ t: start + i / 100, x, y, z }));
export const toCsv = (rows) => `t,x,y,z\n${rows.map((row, i) => `${i / 100},${row.join()}\n`).join('')}`;
export const collect = (observable) => lastValueFrom(observable.pipe(toArray()));
export const ofType = (messages, type) => messages.filter((message) => message.type === type);
export const kinds = (messages) => ofType(messages, 'event').map((event) => event.code ?? event.kind);

/** The samples of normalised blocks as rows of t, x, y, z. */
export const rowsOf = (items) =>
  ofType(items, 'samples').flatMap(({ t, dt, x, y, z }) =>
    x.map((_, i) => [Number((t + i * dt).toFixed(6)), x[i], y[i], z[i]]),
  );

/** The readings of batches as rows of t, x, y, z. */
export const readingsOf = (batches) =>
  batches.flatMap(({ values }) =>
    Array.from({ length: values.length / 4 }, (_, i) => values.slice(4 * i, 4 * i + 4)),
  );

export const runPipeline = (readings, options = {}) =>
  collect(from(readings).pipe(normalize({ unit: 'g' }), forecast(options)));

/** Cuts a list or a buffer into pieces whose sizes go round the given ones. */
export function cutInto(items, sizes) {
  const pieces = [];
  for (let at = 0, i = 0; at < items.length; i++) {
    const size = sizes[i % sizes.length];
    pieces.push(items.slice(at, at + size));
    at += size;
  }
  return pieces;
}
