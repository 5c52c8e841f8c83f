import type { SchedulerLike } from 'rxjs';
import { Ticker } from '../../pipelines/ticker.js';
import { Silence } from '../../src/engine/silence.js';

/** Calls back when it has not been renewed in time. A blocked event loop does not count as time. */
export class Watchdog extends Silence {
  private readonly ticker: Ticker;

  constructor(
    seconds: number,
    private readonly onExpired: () => void,
    scheduler?: SchedulerLike,
  ) {
    super(seconds);
    this.ticker = new Ticker(this, scheduler);
  }

  get isRunning(): boolean {
    return this.since !== undefined;
  }

  renew(): void {
    this.since = this.ticker.now;
    this.ticker.start();
  }

  stop(): void {
    this.since = undefined;
    this.ticker.stop();
  }

  advance(now: number): void {
    if (this.hasLasted(now)) this.onExpired();
  }
}
