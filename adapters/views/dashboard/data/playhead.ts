const LONGEST_DELAY = 1.5;
const JUMP_SECONDS = 2.5;

/** The stream time that is shown as "now". It trails the newest sample by one delivery, and so moves evenly. */
export class Playhead {
  private now: number | undefined;
  private latest: number | undefined;
  private delay = 0.1;
  private sinceDelivery = 0;

  /** `seconds` is the wall time since the last call. */
  advance(latest: number | undefined, seconds: number): number | undefined {
    if (latest === undefined) return undefined;
    this.sinceDelivery += seconds;
    if (latest !== this.latest) {
      this.delay = Math.min(LONGEST_DELAY, Math.max(1.2 * this.sinceDelivery, 0.95 * this.delay));
      this.sinceDelivery = 0;
      this.latest = latest;
    }
    const coasted = (this.now ?? latest) + seconds;
    const miss = latest - this.delay + this.sinceDelivery - coasted;
    const isLost = Math.abs(latest - coasted) > JUMP_SECONDS;
    this.now = isLost ? latest : Math.min(latest, coasted + miss * Math.min(1, 2 * seconds));
    return this.now;
  }
}
