import { interval, type Subscription } from 'rxjs';

const CHECKS_PER_SILENCE = 4;

/** Calls back once whenever nothing has been heard for a while. It costs no timer call per item. */
export class SilenceWatch {
  private quietChecks = 0;
  private readonly timer: Subscription;

  constructor(seconds: number, onSilence: () => void) {
    // Counting checks, not time, keeps a blocked event loop from passing for a silent sender.
    this.timer = interval((1000 * seconds) / CHECKS_PER_SILENCE).subscribe(() => {
      if (this.quietChecks++ === CHECKS_PER_SILENCE) onSilence();
    });
  }

  heard(): void {
    this.quietChecks = 0;
  }

  stop(): void {
    this.timer.unsubscribe();
  }
}
