import { VirtualTimeScheduler } from 'rxjs';

/** A scheduler whose time passes only when the test says so. */
export function testClock() {
  const scheduler = new VirtualTimeScheduler();
  return {
    scheduler,
    advance(seconds) {
      scheduler.maxFrames = scheduler.frame + 1000 * seconds;
      scheduler.flush();
      scheduler.frame = scheduler.maxFrames;
    },
    timers: () => scheduler.actions.length,
  };
}
