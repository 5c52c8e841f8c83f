import { asyncScheduler, interval, type SchedulerLike, type Subscription } from 'rxjs';

export interface ClockOptions {
  /** Times the silence of live streams, and the work on them. Default: real time. */
  scheduler?: SchedulerLike;
}

const TICK_SECONDS = 0.5;

/** A clock in seconds that times work. */
export function secondsOn(scheduler: SchedulerLike | undefined): () => number {
  const clock = scheduler ?? performance;
  return () => clock.now() / 1000;
}

/**
 * The engine's clock in a pipeline. It counts ticks instead of reading the time, so that a blocked event loop does
 * not pass for a silent sender, and it runs only while the engine has a deadline.
 */
export class Ticker {
  /** In seconds. */
  now = 0;
  private timer: Subscription | undefined;

  constructor(
    private readonly engine: { readonly deadline: number; advance(now: number): void },
    private readonly scheduler: SchedulerLike = asyncScheduler,
  ) {}

  start(): void {
    this.timer ??= interval(1000 * TICK_SECONDS, this.scheduler).subscribe(() => {
      this.now += TICK_SECONDS;
      this.engine.advance(this.now);
      if (!Number.isFinite(this.engine.deadline)) this.stop();
    });
  }

  stop(): void {
    this.timer?.unsubscribe();
    this.timer = undefined;
  }
}
