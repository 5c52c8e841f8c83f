import type { SchedulerLike } from 'rxjs';
import { Ticker } from '../../pipelines/ticker.js';

/** Calls back when it has not been renewed in time. A blocked event loop does not count as time. */
export class Watchdog {
  deadline: number = Number.POSITIVE_INFINITY;
  private readonly ticker: Ticker;
  private readonly onExpired: () => void;

  constructor(onExpired: () => void, scheduler?: SchedulerLike) {
    this.onExpired = onExpired;
    this.ticker = new Ticker(this, scheduler);
  }

  get isRunning(): boolean {
    return Number.isFinite(this.deadline);
  }

  renew(seconds: number): void {
    this.deadline = this.ticker.now + seconds;
    this.ticker.start();
  }

  stop(): void {
    this.deadline = Number.POSITIVE_INFINITY;
    this.ticker.stop();
  }

  advance(now: number): void {
    if (now <= this.deadline) return;
    this.stop();
    this.onExpired();
  }
}
