import type { Stamped } from '../../../src/signal/sequencer.js';
import type { Collector } from '../collector.js';

/** The values of one axis that wait for the others. An export may give all of x before any y. */
class Queue {
  /** A time and a value for each in turn. */
  private items: number[] = [];
  private head = 0;

  get length(): number {
    return (this.items.length - this.head) / 2;
  }

  get time(): number {
    return this.items[this.head];
  }

  push(t: number, value: number): void {
    this.items.push(t, value);
  }

  shift(): number {
    const value = this.items[this.head + 1];
    this.head += 2;
    if (2 * this.head >= this.items.length) [this.items, this.head] = [this.items.slice(this.head), 0];
    return value;
  }
}

function emptyQueues(): Queue[] {
  return [new Queue(), new Queue(), new Queue()];
}

/** After so many rounds in which x came last and nothing was completed, that is taken as the sender's order. */
const ROUNDS_TO_LEARN = 2;

/** Joins values that come one axis at a time into readings. A sample that lost an axis is dropped, never mixed. */
export class AxisAssembler {
  private queues = emptyQueues();
  private readonly lastTimes = [Number.NaN, Number.NaN, Number.NaN];
  private step = Number.POSITIVE_INFINITY;
  private hasEmitted = false;
  private roundsWithXLast = 0;

  constructor(
    private readonly out: Collector,
    private readonly mostWaiting: number,
  ) {}

  /** Gives the readings that are now whole. `t` is NaN if the values have no times of their own. */
  add(axis: number, value: number, t: number): Stamped[] {
    if (Number.isNaN(t)) this.makeRoom(axis);
    else if (t > this.lastTimes[axis]) this.step = t - this.lastTimes[axis];
    this.lastTimes[axis] = t;
    this.queues[axis].push(t, value);
    if (this.queues[axis].length > this.mostWaiting) {
      const message = `More than ${this.mostWaiting} values of one axis came before the others, and were skipped; sort the rows by time.`;
      this.out.reject('bad-record', message);
      this.clear();
    }
    const readings: Stamped[] = [];
    while (this.queues.every((queue) => queue.length > 0)) readings.push(...this.takeOldest());
    return readings;
  }

  clear(): void {
    this.queues = emptyQueues();
  }

  /** Without times, an axis that comes twice, or an x after the others, starts a new sample. */
  private makeRoom(axis: number): void {
    const [, y, z] = this.queues.map((queue) => queue.length > 0);
    const isXLate = axis === 0 && (y || z) && this.roundsWithXLast < ROUNDS_TO_LEARN;
    if (isXLate && y && z && !this.hasEmitted) this.roundsWithXLast++;
    const isStaleX = axis === 2 && !y && this.roundsWithXLast < ROUNDS_TO_LEARN && this.hasEmitted;
    if (isXLate || isStaleX || this.queues[axis].length > 0) this.discard();
  }

  private takeOldest(): Stamped[] {
    const times = this.queues.map(({ time }) => time);
    const newest = Math.max(...times);
    const stale = this.queues.filter(({ time }) => newest - time > this.step / 2);
    const [x, y, z] = (stale.length > 0 ? stale : this.queues).map((queue) => queue.shift());
    if (stale.length > 0 || Number.isNaN(x + y + z)) {
      this.reject();
      return [];
    }
    this.hasEmitted = true;
    return [[times[0], x, y, z]];
  }

  private discard(): void {
    // Joining in the middle of a sample is no fault.
    if (this.hasEmitted && this.queues[0].length > 0) this.reject();
    this.clear();
  }

  private reject(): void {
    this.out.rejectAt(
      this.out.line,
      'bad-record',
      'A sample was skipped, as one of its axes was missing or no number.',
    );
  }
}
