import type { Message, MessageType } from '../../../src/messages.js';
import type { Publisher } from './publisher.js';
import { streamTopic } from './topics.js';

/** Keeps each stream's condition retained, so that a late subscriber knows it at once. It is sent only on a change. */
export class ConditionTopics {
  readonly takes: readonly MessageType[] = ['status'];
  private readonly publisher: Publisher;
  private readonly lastSent = new Map<string, string>();

  constructor(publisher: Publisher) {
    this.publisher = publisher;
  }

  write(message: Message): void {
    if (message.type !== 'status' || !message.condition) return;
    const { stream, t, condition } = message;
    const sensor = message.state === 'warming' ? 'live' : message.state;
    const gist = `${sensor} ${condition.state}`;
    if (gist !== this.lastSent.get(stream)) {
      const text = JSON.stringify({ type: 'condition', v: 1, stream, t, ...condition, sensor });
      this.publisher.retain(streamTopic(this.publisher.prefix, stream, 'condition'), text);
    }
    if (sensor === 'ended') this.lastSent.delete(stream);
    else this.lastSent.set(stream, gist);
  }
}

export function correctLeftoverConditions(publisher: Publisher): void {
  publisher.silenceLeftovers(`${publisher.prefix}/+/condition`, (text) =>
    text.replace(/"sensor":"live"\}$/, '"sensor":"stalled"}'),
  );
}
