import { isFlowing, type Message, type MessageType } from '../../../src/messages.js';
import { describeCondition } from '../condition-text.js';
import { describeGait } from './gait-text.js';
import { describeModel, describeStream } from './status-text.js';
import type { SharedLog } from './terminal.js';

const EVERY_NTH_STATUS = 5;

/** Stands in for the live view where there is no terminal: a line for each stream, now and then. */
export class StatusLog {
  private readonly log: SharedLog;
  private readonly seen = new Map<string, number>();

  constructor(log: SharedLog) {
    this.log = log;
  }

  /** Asking for `gait` puts the steps into the status. */
  wants(type: MessageType): boolean {
    return type === 'status' || type === 'gait';
  }

  write(message: Message): void {
    if (message.type !== 'status') return;
    const count = (this.seen.get(message.stream) ?? 0) + 1;
    if (message.state === 'ended') this.seen.delete(message.stream);
    else this.seen.set(message.stream, count);
    if (count % EVERY_NTH_STATUS !== 0 && isFlowing(message)) return;
    const models = Object.entries(message.models).map(([name, model]) => `${name} ${describeModel(model)}`);
    const gait = message.gait?.steps ? [describeGait({ ...message.gait, t: message.t })] : [];
    const condition = message.condition ? [describeCondition(message.condition)] : [];
    this.log.line([describeStream(message), ...condition, ...gait, ...models].join('; '));
  }

  async drained(): Promise<void> {}

  async close(): Promise<void> {}
}
