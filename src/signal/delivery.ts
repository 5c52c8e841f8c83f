import type { BreakKind } from './clock.js';

/** Clocks drift, so the best delay seen is forgotten at this rate. */
const DRIFT = 2e-4;
/** In seconds. */
const SILENCE = 1;
/** A delay that came with a silence, and then stays the same for so long and this closely, is no backlog. */
const STEADY = { seconds: 10, within: 0.5 };
/** A sender's period is told from its arrivals once so many in a row have each followed a silence. */
const SLOW_ARRIVALS = 2;

/** How a live stream's readings arrive, as against when they were taken. It is about this process's link, and so is never saved. */
export class Delivery {
  /** Seconds by which the newest sample came later than the promptest one did, with its wait for a turn. */
  lag: number | undefined;
  /** Of the latest batch. */
  private latest: { arrival: number; waited: number } | undefined;
  /** The arrivals in a row that each followed a silence, with no gap in their stamps. */
  private slow: { since: number; readings: number; arrivals: number } | undefined;
  /** The least that arrival time has been ahead of stream time: the link at its best. */
  private leastDelay: number | undefined;
  /** From a silence until the delay has settled: since when it has been steady, and at what. */
  private woken: { at: number; delay?: number } | undefined;
  private delay = 0;

  /** Mean seconds between a slow sender's readings. It is known long before such a sender's clock is. */
  get period(): number | undefined {
    const { slow, latest } = this;
    if (!slow || !latest || slow.arrivals < SLOW_ARRIVALS) return undefined;
    return (latest.arrival - slow.since) / slow.readings;
  }

  arrived(readings: number, arrival: number, waited: number): void {
    const wait = arrival - (this.latest?.arrival ?? arrival);
    if (this.leastDelay !== undefined) this.leastDelay += DRIFT * wait;
    if (wait > 0) this.watchForStoppedClock(arrival, wait);
    if (!this.slow || (wait > 0 && wait <= SILENCE)) this.slow = { since: arrival, readings: 0, arrivals: 0 };
    this.slow.readings += readings;
    if (wait > SILENCE) this.slow.arrivals++;
    this.latest = { arrival, waited };
  }

  /** The last arrival has brought the stream up to the sender's time `t`. */
  reached(t: number): void {
    if (!this.latest) return;
    const { arrival, waited } = this.latest;
    this.delay = arrival - t;
    this.leastDelay = Math.min(this.delay + waited, this.leastDelay ?? Number.POSITIVE_INFINITY);
    this.lag = this.delay + waited - this.leastDelay;
  }

  /** The time of a gap is no sign of a slow sender. After a restart, the sender's clock has begun anew. */
  interrupt(kind: BreakKind): void {
    this.slow = undefined;
    if (kind === 'restart') [this.leastDelay, this.woken] = [undefined, undefined];
  }

  /** A phone's clock for motion stands still while it sleeps. A backlog would shrink, and a poor link would waver. */
  private watchForStoppedClock(arrival: number, wait: number): void {
    const { woken, delay, leastDelay } = this;
    if (woken) woken.delay ??= delay;
    const isSteady = woken?.delay !== undefined && Math.abs(delay - woken.delay) <= STEADY.within;
    if (isSteady && arrival - woken.at > STEADY.seconds) {
      if (leastDelay !== undefined && delay - leastDelay > SILENCE) this.leastDelay = delay;
      this.woken = undefined;
    } else if (!isSteady && (wait > SILENCE || woken)) this.woken = { at: arrival };
  }
}
