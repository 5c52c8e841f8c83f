import type { Message } from '../../../src/messages.js';
import type { Sink } from '../../transports/sink.js';
import type { Log } from '../../cli/log.js';
import { describeModel, describeStream } from './status-text.js';

const EVERY_NTH_STATUS = 5;

/** Stands in for the live view where there is no terminal: a line for each stream, now and then. */
export class StatusLog implements Sink {
  private readonly log: Log;
  private readonly seen = new Map<string, number>();

  constructor(log: Log) {
    this.log = log;
  }

  write(message: Message): void {
    if (message.type !== 'status') return;
    const count = (this.seen.get(message.stream) ?? 0) + 1;
    if (message.state === 'ended') this.seen.delete(message.stream);
    else this.seen.set(message.stream, count);
    if (count % EVERY_NTH_STATUS !== 0 && ['live', 'warming'].includes(message.state)) return;
    const models = Object.entries(message.models).map(([name, model]) => `${name} ${describeModel(model)}`);
    this.log.line([describeStream(message), ...models].join('; '));
  }

  async drained(): Promise<void> {}

  async close(): Promise<void> {}
}
