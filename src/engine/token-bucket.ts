/** So many seconds' worth may come at once. */
export const BURST_SECONDS = 10;

/** Limits a rate, and lets a burst through. */
export class TokenBucket {
  private left: number;
  private lastTime: number | undefined;

  constructor(private readonly perSecond: number) {
    this.left = BURST_SECONDS * perSecond;
  }

  take(count: number, time: number): boolean {
    const earned = this.perSecond * Math.max(0, time - (this.lastTime ?? time));
    this.lastTime = time;
    this.left = Math.min(BURST_SECONDS * this.perSecond, this.left + earned);
    if (count > this.left) return false;
    this.left -= count;
    return true;
  }
}
