import type { SharedLog } from './terminal.js';

const REDRAW_MS = 100;
const WIDTH = 30;

/** A bar on standard error, if that is a terminal. */
export class Progress {
  private readonly timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly label: string,
    private readonly share: () => number,
    log: SharedLog,
  ) {
    if (!process.stderr.isTTY) return;
    this.timer = setInterval(() => this.draw(), REDRAW_MS);
    log.beforeLine = () => this.erase();
  }

  async close(): Promise<void> {
    clearInterval(this.timer);
    if (this.timer) this.erase();
  }

  private draw(): void {
    const share = Math.min(1, this.share() || 0);
    const bar = '█'.repeat(Math.round(WIDTH * share)).padEnd(WIDTH, '░');
    process.stderr.write(`\r${this.label} ${bar} ${Math.floor(100 * share)}%`);
  }

  private erase(): void {
    process.stderr.write('\r\x1b[K');
  }
}
