import { setImmediate as nextLoop } from 'node:timers/promises';

const TURN_MS = 10;

/** Shares the processor between many long jobs and the event loop, which must go on renewing leases. */
export class Breather {
  private turnBegun = performance.now();
  private pause: Promise<void> | undefined;

  /** Takes a step as soon as a turn has room for it. Those who had to wait come first in the next. */
  async step<Result>(work: () => Result): Promise<Result> {
    while (performance.now() - this.turnBegun > TURN_MS) {
      this.pause ??= nextLoop().then(() => {
        this.turnBegun = performance.now();
        this.pause = undefined;
      });
      await this.pause;
    }
    return work();
  }
}

/** Runs jobs one after another. */
export class Queue {
  private last: Promise<unknown> = Promise.resolve();

  run<Result>(job: () => Result | Promise<Result>): Promise<Result> {
    const result = this.last.then(job);
    this.last = result.catch(() => {});
    return result;
  }
}
