import { Worker } from 'node:worker_threads';
import { causeOf } from '../../transports/system-errors.js';
import type { Command, Post } from './protocol.js';

export interface ThreadListener {
  posted(post: Post): void;
  died(cause: string): void;
}

/** A thread's pace is taken over about so much of its work. */
const PACE_SECONDS = 0.2;

/** One worker thread. The commands of a turn of the event loop go to it together. */
export class Thread {
  private readonly worker: Worker;
  private outbox: Command[] = [];
  private isClosing = false;
  private recent: Post['work'] = { samples: 0, seconds: 0 };

  constructor(modelFiles: readonly string[], listener: ThreadListener) {
    this.worker = new Worker(new URL('./thread-main.js', import.meta.url), { workerData: modelFiles });
    let cause = 'it was stopped';
    this.worker.on('message', (post: Post) => {
      this.note(post.work);
      listener.posted(post);
    });
    this.worker.on('error', (error) => {
      cause = causeOf(error);
    });
    this.worker.on('exit', () => {
      if (!this.isClosing) listener.died(cause);
    });
  }

  /** How long so many samples would take it, at its pace of late. */
  secondsFor(samples: number): number {
    return (samples * this.recent.seconds) / Math.max(1, this.recent.samples);
  }

  send(command: Command): void {
    if (this.outbox.push(command) > 1) return;
    setImmediate(() => {
      this.worker.postMessage(this.outbox);
      this.outbox = [];
    });
  }

  async close(): Promise<void> {
    this.isClosing = true;
    await this.worker.terminate();
  }

  private note({ samples, seconds }: Post['work']): void {
    const kept = Math.exp(-seconds / PACE_SECONDS);
    this.recent = {
      samples: kept * this.recent.samples + samples,
      seconds: kept * this.recent.seconds + seconds,
    };
  }
}
