import type { IPublishPacket, MqttClient } from 'mqtt';
import { ALWAYS_TAKEN_BYTES } from './size-limit.js';

/** A message is checked if it is this much larger than any that came back. */
const LARGER = 1.1;
const ECHO_MS = 1000;

/**
 * Notices a broker that drops large messages and says nothing, as mosquitto does past its `message_size_limit`. For a
 * moment it subscribes to the topic of such a message, and to a small retained one, which shows that it may listen at all.
 */
export class EchoCheck {
  private largestChecked = ALWAYS_TAKEN_BYTES;
  private isBusy = false;

  constructor(
    private readonly client: MqttClient,
    private readonly smallTopic: string,
    private readonly onDropped: (topic: string, bytes: number) => void,
  ) {}

  /** Called just before a message is published. */
  expect(topic: string, bytes: number): void {
    if (this.isBusy || bytes < LARGER * this.largestChecked) return;
    const { client, smallTopic } = this;
    [this.isBusy, this.largestChecked] = [true, bytes];
    const heard = { small: false, large: false };
    const hear = (from: string, payload: IPublishPacket['payload']): void => {
      heard.small ||= from === smallTopic;
      heard.large ||= from === topic && payload.length >= bytes;
    };
    const judge = (error?: Error): void => {
      client.off('message', hear);
      const isDropped = !error && heard.small && !heard.large;
      // After one warning there is nothing more to learn.
      this.isBusy = isDropped;
      if (isDropped) this.onDropped(topic, bytes);
    };
    client.on('message', hear).subscribe([smallTopic, topic], { qos: 0 }, () => {});
    // The answer to this comes after any echo, however slow the link is.
    setTimeout(() => client.connected && client.unsubscribe([smallTopic, topic], judge), ECHO_MS).unref();
  }
}
