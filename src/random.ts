import { Stateful } from './state.js';

/** Seeded random numbers: a counter passed through an integer hash. */
export class Random extends Stateful<{ counter: number }> {
  constructor(seed: number) {
    super({ counter: hash(seed | 0) });
  }

  /** From 0 up to, but without, 1. */
  uniform(): number {
    this.state.counter = (this.state.counter + 0x9e3779b9) | 0;
    return (hash(this.state.counter) >>> 0) / 2 ** 32;
  }

  below(limit: number): number {
    return Math.floor(this.uniform() * limit);
  }

  normal(): number {
    const radius = Math.sqrt(-2 * Math.log(1 - this.uniform()));
    return radius * Math.cos(2 * Math.PI * this.uniform());
  }
}

function hash(value: number): number {
  const first = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
  return second ^ (second >>> 16);
}
