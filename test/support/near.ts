import { expect } from 'vitest';

/** Matches a number that is no further than `within` from `value`. */
export const near = (value, within) => expect.toSatisfy((actual) => Math.abs(actual - value) <= within);
