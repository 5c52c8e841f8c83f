import { Worker } from 'node:worker_threads';
import { causeOf } from '../../transports/system-errors.js';
import type { Command, Post } from './protocol.js';

export interface ThreadListener {
  posted(post: Post): void;
  died(cause: string): void;
}

/** One worker thread. The commands of a turn of the event loop go to it together. */
export class Thread {
  private readonly worker: Worker;
  private outbox: Command[] = [];
  private isClosing = false;

  constructor(modelFiles: readonly string[], listener: ThreadListener) {
    this.worker = new Worker(new URL('./thread-main.js', import.meta.url), { workerData: modelFiles });
    let cause = 'it was stopped';
    this.worker.on('message', (post: Post) => listener.posted(post));
    this.worker.on('error', (error) => {
      cause = causeOf(error);
    });
    this.worker.on('exit', () => {
      if (!this.isClosing) listener.died(cause);
    });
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
}
