const HIGHS_TO_JUDGE = 3;
/** Shares of a second in which the process was at work. */
const SATURATED = 0.9;
const RELAXED = 0.5;
/** Seconds of lag. */
const BEHIND = 1;
const CAUGHT_UP = 0.3;
/** Under overload one hop in so many is still forecast, so that no stream goes dark. */
const KEPT_HOP = 10;

/** Whether the forecasts of the hop with this number give way to samples. A recording has no lag, and loses none. */
export function isShed(hop: number, lag: number | null, shouldSkip?: (lag: number) => boolean): boolean {
  return lag !== null && Boolean(shouldSkip?.(lag)) && hop % KEPT_HOP !== 0;
}

/**
 * Tells overload from a burst. Both keep the process busy, but during a burst the input's lag shrinks or
 * stays, and under overload it reaches one new high after another.
 */
export class OverloadJudge {
  isOverloaded = false;
  private highest = 0;
  private highs = 0;

  /** Called once a second, with the worst lag of any live stream in that second. */
  judge(lag: number, busyShare: number): void {
    if (busyShare <= SATURATED || lag < CAUGHT_UP) [this.highest, this.highs] = [lag, 0];
    else if (lag > this.highest) [this.highest, this.highs] = [lag, this.highs + 1];
    if (this.highs >= HIGHS_TO_JUDGE && lag > BEHIND) this.isOverloaded = true;
    else if (lag < CAUGHT_UP || busyShare < RELAXED) this.isOverloaded = false;
  }
}
