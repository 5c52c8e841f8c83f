import type { FormatHints } from '../../src/signal/reading.js';
import type { Collector } from './collector.js';

type Value = [t: number, value: number];

const MOST_WAITING = 100_000;
/** After so many rounds in which x came last and nothing was completed, that is taken as the sender's order. */
const ROUNDS_TO_LEARN = 2;

/** Joins values that come one axis at a time into readings. A sample that lost an axis is dropped, never mixed. */
export class AxisAssembler {
  private readonly out: Collector;
  private queues: Value[][] = [[], [], []];
  private readonly lastTimes = [Number.NaN, Number.NaN, Number.NaN];
  private step = Number.POSITIVE_INFINITY;
  private hasEmitted = false;
  private roundsWithXLast = 0;

  constructor(out: Collector) {
    this.out = out;
  }

  /** `t` is NaN if the values have no times of their own; `sharedTime` may then give the sample's. */
  add(axis: number, value: number, t: number, hints: FormatHints, sharedTime: number = Number.NaN): void {
    if (Number.isNaN(t)) this.makeRoom(axis);
    else if (t > this.lastTimes[axis]) this.step = t - this.lastTimes[axis];
    this.lastTimes[axis] = t;
    this.queues[axis].push([t, value]);
    if (this.queues[axis].length > MOST_WAITING) this.discard();
    while (this.queues.every((queue) => queue.length > 0)) this.emitOldest(hints, sharedTime);
  }

  clear(): void {
    this.queues = [[], [], []];
  }

  /** Without times, an axis that comes twice, or an x after the others, starts a new sample. */
  private makeRoom(axis: number): void {
    const [, y, z] = this.queues.map((queue) => queue.length > 0);
    const isXLate = axis === 0 && (y || z) && this.roundsWithXLast < ROUNDS_TO_LEARN;
    if (isXLate && y && z && !this.hasEmitted) this.roundsWithXLast++;
    const isStaleX = axis === 2 && !y && this.roundsWithXLast < ROUNDS_TO_LEARN && this.hasEmitted;
    if (isXLate || isStaleX || this.queues[axis].length > 0) this.discard();
  }

  private emitOldest(hints: FormatHints, sharedTime: number): void {
    const heads = this.queues.map(([head]) => head);
    const newest = Math.max(...heads.map(([t]) => t));
    const stale = this.queues.filter(([[t]]) => newest - t > this.step / 2);
    for (const queue of stale.length > 0 ? stale : this.queues) queue.shift();
    const [[t, x], [, y], [, z]] = heads;
    if (stale.length > 0 || Number.isNaN(x + y + z)) {
      this.reject();
      return;
    }
    this.hasEmitted = true;
    this.out.reading(Number.isNaN(t) ? sharedTime : t, x, y, z, hints);
  }

  private discard(): void {
    // Joining in the middle of a sample is no fault.
    if (this.hasEmitted && this.queues[0].length > 0) this.reject();
    this.clear();
  }

  private reject(): void {
    this.out.reject('bad-record', 'A sample was skipped, as one of its axes was missing or no number.');
  }
}
