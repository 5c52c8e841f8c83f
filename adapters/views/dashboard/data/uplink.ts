import type { Batch } from '../../../browser/index.js';
import { ANSWER_MS, route } from './server.js';

type Sample = number[];
export type UplinkState = 'sending' | 'offline' | 'refused';

const SEND_EVERY_MS = 80;
const RETRY_MS = 500;
/** Five minutes at 100 Hz. */
const MOST_QUEUED = 30_000;
const MOST_AT_ONCE = 1000;

/** Sends samples by POST, and keeps each until the server has answered for it. The server drops any repeat that has a stamp. */
export class Uplink {
  state: UplinkState = 'sending';
  /** Samples that no longer fitted in the queue. */
  lost = 0;
  private reason = '';
  private readonly queue: Sample[] = [];
  private hints: Batch['hints'];
  private isStopped = false;

  /** What an `earlier` run still holds goes first, or the server would take it for late. */
  constructor(
    private readonly stream: string | Promise<string>,
    private earlier?: Uplink,
  ) {
    void this.run();
  }

  get waiting(): number {
    return this.queue.length + (this.earlier?.waiting ?? 0);
  }

  /** Why samples do not get through, if they do not. */
  get trouble(): string | undefined {
    if (this.state === 'sending') return undefined;
    if (this.state === 'refused') return this.reason;
    const loss = this.lost > 0 ? ` The oldest ${this.lost} are lost.` : '';
    return `The server does not answer. ${this.waiting} samples are kept, and go out when it is back, if this page stays open.${loss}`;
  }

  add({ values, hints }: Batch): void {
    this.hints = hints ?? this.hints;
    for (let i = 0; i < values.length; i += 4)
      this.queue.push(values.slice(i, i + 4).map((value) => Number(value.toFixed(6))));
    this.lost += this.queue.splice(0, Math.max(0, this.queue.length - MOST_QUEUED)).length;
  }

  /** What is queued is still sent, unless the server refuses it. */
  stop(): void {
    this.isStopped = true;
  }

  private async run(): Promise<void> {
    while (!this.isStopped || (this.waiting > 0 && this.state !== 'refused')) {
      if (this.earlier?.waiting === 0 || this.earlier?.state === 'refused') this.earlier = undefined;
      if (this.earlier) this.state = this.earlier.state;
      else if (this.waiting > 0) this.state = await this.send(this.queue.slice(0, MOST_AT_ONCE));
      await new Promise((resolve) =>
        setTimeout(resolve, this.state === 'sending' ? SEND_EVERY_MS : RETRY_MS),
      );
    }
  }

  private bodyOf(samples: Sample[]): string {
    const [t, x, y, z] = [0, 1, 2, 3].map((column) => samples.map((sample) => sample[column]));
    const { unit, timeUnit } = this.hints ?? {};
    const stamps = t.some(Number.isFinite) && { [timeUnit ? `time (${timeUnit})` : 'time']: t };
    return JSON.stringify({ unit, ...stamps, x, y, z });
  }

  private async send(samples: Sample[]): Promise<UplinkState> {
    const request = { method: 'POST', body: this.bodyOf(samples), signal: AbortSignal.timeout(ANSWER_MS) };
    const response = await fetch(route('/ingest', { stream: await this.stream }), request).catch(
      () => undefined,
    );
    const answer = (await response?.json().catch(() => undefined)) as { message?: string } | undefined;
    if (response?.ok) {
      this.queue.splice(0, this.queue.indexOf(samples[samples.length - 1]) + 1);
      return 'sending';
    }
    this.reason =
      response?.status === 401
        ? 'The server wants its token. Scan the QR code again.'
        : `The server says: ${answer?.message}`;
    // A proxy's error page, or a server that is stopping, gives no reason worth showing.
    return answer?.message && response?.status !== 503 ? 'refused' : 'offline';
  }
}
