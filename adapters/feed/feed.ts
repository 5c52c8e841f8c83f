import type { Message, MessageType, StatusMessage } from '../../src/messages.js';
import { serialize } from '../sink.js';
import type { Channel } from './channels.js';
import { type FeedFilter, letsThrough, matches } from './filter.js';
import { Recent } from './recent.js';

const MOST_UNSENT_BYTES = 2 ** 20;
const MOST_QUEUED = 500;

/** One reader of the feed. If it is slow it loses its oldest messages, and slows no one else. */
class Viewer {
  readonly filter: FeedFilter;
  private readonly channel: Channel;
  private readonly queue: string[] = [];

  constructor(channel: Channel, filter: FeedFilter) {
    this.channel = channel;
    this.filter = filter;
  }

  offer(message: Message): void {
    if (!matches(this.filter, message)) return;
    this.queue.push(serialize(message));
    if (this.queue.length > MOST_QUEUED) this.queue.shift();
    this.pump();
  }

  private readonly pump = (): void => {
    while (this.channel.unsentBytes() < MOST_UNSENT_BYTES) {
      const text = this.queue.shift();
      if (text === undefined) return;
      this.channel.send(text, this.pump);
    }
  };
}

/** The `/feed` route. */
export class Feed {
  private readonly viewers = new Set<Viewer>();
  private readonly recent = new Recent();

  join(channel: Channel, filter: FeedFilter): void {
    const viewer = new Viewer(channel, filter);
    const past = filter.recent ? this.recent.replay((stream) => letsThrough(filter, 'samples', stream)) : [];
    for (const message of past) viewer.offer(message);
    this.viewers.add(viewer);
    channel.onClose(() => this.viewers.delete(viewer));
  }

  /** All but forecasts and their details is kept for later readers. */
  wants(type: MessageType, stream: string): boolean {
    if (type !== 'forecast' && type !== 'detail') return true;
    for (const { filter } of this.viewers) if (letsThrough(filter, type, stream)) return true;
    return false;
  }

  write(message: Message): void {
    this.recent.keep(message);
    for (const viewer of this.viewers) viewer.offer(message);
  }

  statuses(): StatusMessage[] {
    return this.recent.statuses();
  }
}
