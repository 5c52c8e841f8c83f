import { setTimeout as sleep } from 'node:timers/promises';
import { firstValueFrom, Subject } from 'rxjs';
import type { NoticeOptions } from './live.js';

/** Past this many unsent bytes, a sink that is fed by a live source drops messages. */
export const MOST_UNSENT_BYTES: number = 64 * 2 ** 20;

/** At the end, a sink waits so long after its peer's last sign of life. */
export const LONGEST_GOODBYE_MS = 4000;

/** What every sink has between its messages and its peer: a way to wait for that peer, and a count of what was lost. */
export class Outbox<Options extends NoticeOptions = NoticeOptions> {
  isClosed = false;
  private readonly progress = new Subject<void>();
  private count = 0;
  private refusals = 0;

  constructor(
    protected readonly name: string,
    protected readonly options: Options,
  ) {}

  /** The peer has taken something, or has come or gone. */
  readonly moved = (): void => this.progress.next();

  /** Waits for something that `moved` may bring about. It gives up once closed, or once nothing moves for `patienceMs`. */
  async until(isDone: () => boolean, patienceMs?: () => number): Promise<void> {
    while (!this.isClosed && !isDone()) {
      const waits = [firstValueFrom(this.progress, { defaultValue: undefined }).then(() => true)];
      if (patienceMs) waits.push(sleep(patienceMs(), false, { ref: false }));
      if (!(await Promise.race(waits))) return;
    }
  }

  dropped(): void {
    this.options.link?.count('lost');
    if (this.count++ > 0) return;
    this.options.onNotice?.({
      code: 'sink-behind',
      message: `${this.name} takes no messages now, so they are dropped.`,
    });
  }

  /** The sink works, and will never take this one. They are summed up at the end. */
  refused(): void {
    this.options.link?.count('lost');
    this.refusals++;
  }

  unconfirmed(count: number): void {
    this.options.link?.count('lost', count);
    this.tell(count, 'were under way when the connection ended, and may not have arrived');
  }

  settle(): void {
    this.tell(this.count, 'were dropped');
    this.count = 0;
  }

  close(): void {
    this.settle();
    this.tell(this.refusals, 'were dropped as too large');
    this.refusals = 0;
    this.isClosed = true;
    this.progress.complete();
  }

  private tell(count: number, fate: string): void {
    if (count > 0)
      this.options.onNotice?.({
        code: 'sink-dropped',
        message: `${count} messages for ${this.name} ${fate}.`,
      });
  }
}
