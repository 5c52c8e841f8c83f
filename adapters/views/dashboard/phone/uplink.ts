import { route } from '../data/server.js';

export type Sample = [t: number, x: number, y: number, z: number];
export type UplinkState = 'sending' | 'offline' | 'locked' | 'refused';

const SEND_EVERY_MS = 80;
const RETRY_MS = 500;
const ANSWER_MS = 4000;
/** Five minutes at a browser's 60 Hz. */
const MOST_QUEUED = 18_000;
const MOST_AT_ONCE = 1000;

/** Sends samples by POST, and keeps each until the server has answered for it. The server drops any repeat. */
export class Uplink {
  state: UplinkState = 'sending';
  /** The server's own words, while it refuses the samples. */
  reason = '';
  private readonly queue: Sample[] = [];
  private isStopped = false;

  constructor(private readonly stream: string) {
    void this.run();
  }

  get waiting(): number {
    return this.queue.length;
  }

  add(sample: Sample): void {
    if (this.queue.push(sample) > MOST_QUEUED) this.queue.shift();
  }

  /** What is queued is still sent, as long as the server takes it. */
  stop(): void {
    this.isStopped = true;
  }

  private async run(): Promise<void> {
    while (!this.isStopped || (this.queue.length > 0 && this.state === 'sending')) {
      if (this.queue.length > 0) this.state = await this.send(this.queue.slice(0, MOST_AT_ONCE));
      await new Promise((resolve) =>
        setTimeout(resolve, this.state === 'sending' ? SEND_EVERY_MS : RETRY_MS),
      );
    }
  }

  private async send(samples: Sample[]): Promise<UplinkState> {
    const [t, x, y, z] = [0, 1, 2, 3].map((column) => samples.map((sample) => sample[column]));
    const request = {
      method: 'POST',
      body: JSON.stringify({ unit: 'g', seconds: t, x, y, z }),
      signal: AbortSignal.timeout(ANSWER_MS),
    };
    const response = await fetch(route('/ingest', { stream: this.stream }), request).catch(() => undefined);
    const answer = (await response?.json().catch(() => undefined)) as { message?: string } | undefined;
    this.reason = answer?.message ?? '';
    if (response?.status === 401) return 'locked';
    // A proxy's error page, or a server that is stopping, gives no reason worth showing.
    if (!response?.ok) return this.reason && response?.status !== 503 ? 'refused' : 'offline';
    this.queue.splice(0, this.queue.indexOf(samples[samples.length - 1]) + 1);
    return 'sending';
  }
}
