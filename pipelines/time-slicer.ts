/** Work that has gone on for so long lets the event loop run. Node accepts only one connection in each turn. */
export const SLICE_SECONDS = 0.004;

/** Lets the event loop run once. A browser has no `setImmediate`. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) =>
    'setImmediate' in globalThis ? setImmediate(resolve) : setTimeout(resolve),
  );
}

/** Shares the processor between long jobs and the event loop, which must go on answering and renewing leases. */
export class TimeSlicer {
  private sliceBegun = performance.now();
  private pause: Promise<void> | undefined;

  /** Takes a step as soon as a slice has room for it. Those who had to wait come first in the next. */
  async step<Result>(work: () => Result): Promise<Result> {
    while (performance.now() - this.sliceBegun > 1000 * SLICE_SECONDS) {
      this.pause ??= nextTurn().then(() => {
        this.sliceBegun = performance.now();
        this.pause = undefined;
      });
      await this.pause;
    }
    return work();
  }
}
