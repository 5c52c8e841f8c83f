import type { Message, MessageType, StatusMessage } from '../../../src/messages.js';
import { discoveryText, discoveryTopic } from './discovery.js';
import type { Publisher } from './publisher.js';
import { streamTopic } from './topics.js';

const BIRTH_TOPIC = 'homeassistant/status';
/** A recording gives statuses far faster than one a second, and a little slack keeps a live sensor's from being halved. */
const LEAST_INTERVAL_MS = 800;

function summaryText({ t, condition, gait }: StatusMessage): string {
  return JSON.stringify({
    type: 'summary',
    v: 1,
    t,
    alarm: condition && (condition.state === 'unusual' ? 'ON' : 'OFF'),
    condition: condition?.state,
    score: condition?.score,
    vibration: condition?.vibration,
    steps: gait?.steps ?? 0,
    cadence: gait?.cadence ?? 0,
  });
}

/** Makes each stream a device in Home Assistant, and keeps a small summary of it retained. */
export class HomeAssistant {
  /** Asking for `gait` puts the steps into the status. */
  readonly takes: readonly MessageType[] = ['status', 'gait'];
  private readonly publisher: Publisher;
  private readonly takesCommands: boolean;
  private readonly lastSent = new Map<string, { gist: string; at: number }>();

  constructor(publisher: Publisher, takesCommands: boolean) {
    this.publisher = publisher;
    this.takesCommands = takesCommands;
    publisher.listen(BIRTH_TOPIC, ({ text }) => text === 'online' && publisher.sendRetained());
    publisher.silenceLeftovers(`${publisher.prefix}/+/availability`, (text) =>
      text.replace(/^online$/, 'offline'),
    );
  }

  write(message: Message): void {
    if (message.type !== 'status') return;
    const { publisher, takesCommands } = this;
    const { prefix } = publisher;
    const { stream, state, condition } = message;
    const availability = state === 'stalled' || state === 'ended' ? 'offline' : 'online';
    const gist = `${availability} ${condition?.state}`;
    const last = this.lastSent.get(stream);
    if (last?.gist === gist && state !== 'ended' && performance.now() - last.at < LEAST_INTERVAL_MS) return;
    const device = { prefix, stream, hasCondition: condition !== undefined, takesCommands };
    if (last?.gist !== gist) publisher.retain(discoveryTopic(device), discoveryText(device));
    publisher.retain(streamTopic(prefix, stream, 'summary'), summaryText(message));
    publisher.retain(streamTopic(prefix, stream, 'availability'), availability);
    if (state === 'ended') this.lastSent.delete(stream);
    else this.lastSent.set(stream, { gist, at: performance.now() });
  }
}
