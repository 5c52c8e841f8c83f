import { setImmediate as nextLoop } from 'node:timers/promises';

const SLICE_MS = 10;

/** Shares the processor between many long jobs and the event loop, which must go on renewing leases. */
export class TimeSlicer {
  private sliceBegun = performance.now();
  private pause: Promise<void> | undefined;

  /** Takes a step as soon as a slice has room for it. Those who had to wait come first in the next. */
  async step<Result>(work: () => Result): Promise<Result> {
    while (performance.now() - this.sliceBegun > SLICE_MS) {
      this.pause ??= nextLoop().then(() => {
        this.sliceBegun = performance.now();
        this.pause = undefined;
      });
      await this.pause;
    }
    return work();
  }
}
