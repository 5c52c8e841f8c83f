export interface Usage {
  seconds: number;
  /** The share of them in which the process was at work on anything but recordings, or live input had to wait. */
  load: number;
}

/** Node tells how long its event loop has been at work. A browser does not. */
function activeSeconds(): number {
  const clock: object & { eventLoopUtilization?: () => { active: number } } = performance;
  return (clock.eventLoopUtilization?.().active ?? 0) / 1000;
}

/** Measures how hard live input presses on the process. The backlog may be here, or as well in a socket or a broker. */
export class LoadMeter {
  private batchesWaiting = 0;
  private changedAt = 0;
  private totals = { at: 0, active: 0, waiting: 0, recordings: 0 };

  /** On a test's clock, the event loop's own figures mean nothing. */
  constructor(
    private readonly now: () => number,
    private readonly isRealTime: boolean,
  ) {}

  countWaiting(change: number): void {
    const now = this.now();
    if (this.batchesWaiting > 0) this.totals.waiting += now - this.changedAt;
    this.batchesWaiting += change;
    this.changedAt = now;
  }

  countRecording(seconds: number): void {
    this.totals.recordings += seconds;
  }

  /** Since it was last called. */
  take(): Usage {
    this.countWaiting(0);
    const { at, active, waiting, recordings } = this.totals;
    this.totals = {
      at: this.now(),
      active: this.isRealTime ? activeSeconds() : 0,
      waiting: 0,
      recordings: 0,
    };
    const seconds = this.totals.at - at;
    return { seconds, load: Math.max(waiting, this.totals.active - active - recordings) / seconds };
  }
}
