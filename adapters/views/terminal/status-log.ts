import { sentencesOn } from '../../../src/analyses/index.js';
import { type Message, type MessageType, wakesAnAnalysis } from '../../../src/messages/index.js';
import { isFlowing } from '../../../src/messages/samples.js';
import { describeModel, describeStream } from './status-text.js';
import type { SharedLog } from './terminal.js';

const EVERY_NTH_STATUS = 5;

/** Stands in for the live view where there is no terminal: a line for each stream, now and then. */
export class StatusLog {
  private readonly seen = new Map<string, number>();

  constructor(private readonly log: SharedLog) {}

  /** Asking for an analysis's messages wakes it, which puts its fields into the status. */
  wants(type: MessageType): boolean {
    return type === 'status' || wakesAnAnalysis(type);
  }

  write(message: Message): void {
    if (message.type !== 'status') return;
    const count = (this.seen.get(message.stream) ?? 0) + 1;
    if (message.state === 'ended') this.seen.delete(message.stream);
    else this.seen.set(message.stream, count);
    if (count % EVERY_NTH_STATUS !== 0 && isFlowing(message)) return;
    const models = Object.entries(message.models).map(([name, model]) => `${name} ${describeModel(model)}`);
    const sentences = sentencesOn(message).map(({ text }) => text);
    this.log.line([describeStream(message), ...sentences, ...models].join('; '));
  }

  async drained(): Promise<void> {}

  async close(): Promise<void> {}
}
