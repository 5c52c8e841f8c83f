const SLICE_MS = 10;

/** Lets the event loop run once. The simulator also runs in a browser, which has no `setImmediate`. */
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
    while (performance.now() - this.sliceBegun > SLICE_MS) {
      this.pause ??= nextTurn().then(() => {
        this.sliceBegun = performance.now();
        this.pause = undefined;
      });
      await this.pause;
    }
    return work();
  }
}
