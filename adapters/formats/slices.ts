import type { Batch } from '../../src/signal/reading.js';

/** Decoding that may be put down between its slices. It yields the batches of each, and returns those of the last. */
export type Slices = Generator<Batch[], Batch[], void>;

/** The batches of every slice, the last too. */
export function* eachOf(slices: Slices): Generator<Batch[], void> {
  yield yield* slices;
}

/** Does all the work at once. */
export function allOf(slices: Slices): Batch[] {
  return [...eachOf(slices)].flat();
}

/** Work that is short, but must wait for its turn all the same. */
// oxlint-disable-next-line require-yield -- its only slice is its last
export function* oneSlice(work: () => Batch[]): Slices {
  return work();
}
