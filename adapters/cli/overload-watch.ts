import { OverloadJudge } from '../../src/engine/overload.js';
import type { Log } from './log.js';

/** Overload tends to come back as soon as forecasting does, so it is reported no more often than this. */
const QUIET_MS = 600_000;
const REVIEW_MS = 1000;

/** Watches the lag of live streams and how busy the process is, and says when forecasts must give way to samples. */
export class OverloadWatch {
  private readonly judge = new OverloadJudge();
  private nextReview = performance.now() + REVIEW_MS;
  private usage = performance.eventLoopUtilization();
  private worstLag = 0;
  private lastOverloaded = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly log: Log,
    private readonly wereThreadsBehind?: () => boolean,
  ) {}

  readonly shouldSkip = (lag: number): boolean => {
    this.worstLag = Math.max(this.worstLag, lag);
    // A timer would not do: under overload, one turn of the event loop can take minutes.
    if (performance.now() >= this.nextReview) this.review();
    return this.judge.isOverloaded;
  };

  private review(): void {
    const busyShare = this.wereThreadsBehind?.()
      ? 1
      : performance.eventLoopUtilization(this.usage).utilization;
    this.judge.judge(this.worstLag, busyShare);
    this.usage = performance.eventLoopUtilization();
    this.worstLag = 0;
    this.nextReview = performance.now() + REVIEW_MS;
    if (!this.judge.isOverloaded) return;
    if (performance.now() - this.lastOverloaded > QUIET_MS) {
      const cure = 'run more --workers or fewer --models, or set a longer --hop or a shorter --history';
      this.log.notice({
        code: 'overload',
        message: `Samples arrive faster than they are forecast, so forecasts are skipped; ${cure}.`,
      });
    }
    this.lastOverloaded = performance.now();
  }
}
