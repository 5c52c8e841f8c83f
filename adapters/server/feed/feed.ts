import type { Message, MessageType } from '../../../src/messages/index.js';
import { eventMessage } from '../../../src/messages/samples.js';
import { serializeToBytes } from '../../formats/message-text.js';
import { letsThrough, matches, shaped } from '../../transports/message-filter.js';
import type { FeedConnection } from './connections.js';
import type { FeedFilter } from './filter.js';
import { Recent } from './recent.js';

const MOST_UNSENT_BYTES = 2 ** 20;
const MOST_QUEUED = 500;
const HEARTBEAT = Buffer.from(JSON.stringify({ type: 'heartbeat', v: 1 }));
const HEARTBEAT_MS = 1000;

/** One reader of the feed. If it is slow it loses its oldest messages, and slows no one else. */
class Viewer {
  private readonly queue: Message[] = [];
  /** What it has lost and not yet been told of. */
  private missed: { count: number; last: Message } | undefined;

  constructor(
    private readonly connection: FeedConnection,
    readonly filter: FeedFilter,
  ) {}

  /** Returns whether an older message was dropped to make room. */
  offer(message: Message): boolean {
    if (!matches(this.filter, message)) return false;
    this.queue.push(shaped(this.filter, message));
    const last = this.queue.length > MOST_QUEUED ? this.queue.shift() : undefined;
    if (last) this.missed = { count: (this.missed?.count ?? 0) + 1, last };
    this.pump();
    return last !== undefined;
  }

  /** A reader that is behind has enough to read as it is. */
  readonly beat = (): void => {
    if (this.queue.length === 0 && this.connection.unsentBytes() < MOST_UNSENT_BYTES)
      this.connection.send(HEARTBEAT, this.pump);
  };

  private readonly pump = (): void => {
    while (this.connection.unsentBytes() < MOST_UNSENT_BYTES) {
      const message = this.queue.shift() ?? this.takeWarning();
      if (!message) return;
      this.connection.send(serializeToBytes(message), this.pump);
    }
  };

  private takeWarning(): Message | undefined {
    if (!this.missed) return undefined;
    const { count, last } = this.missed;
    this.missed = undefined;
    const message = `${count} messages were dropped, as this reader was too slow.`;
    const warning = eventMessage(last.stream, last.t, { kind: 'warning', code: 'feed-dropped', message });
    return matches(this.filter, warning) ? warning : undefined;
  }
}

/** The `/feed` route. */
export class Feed {
  /** Messages that slow readers have lost. */
  dropped = 0;
  readonly recent: Recent = new Recent();
  private readonly viewers = new Set<Viewer>();

  join(connection: FeedConnection, filter: FeedFilter): void {
    const viewer = new Viewer(connection, filter);
    const past = filter.recent ? this.recent.replay((stream) => letsThrough(filter, 'samples', stream)) : [];
    for (const message of past) viewer.offer(message);
    this.viewers.add(viewer);
    connection.onClose(() => this.viewers.delete(viewer));
    if (!filter.heartbeat) return;
    const beating = setInterval(viewer.beat, HEARTBEAT_MS);
    connection.onClose(() => clearInterval(beating));
    viewer.beat();
  }

  wants(type: MessageType, stream: string, model?: string): boolean {
    if (this.recent.wants(type, stream, model)) return true;
    for (const { filter } of this.viewers) if (letsThrough(filter, type, stream, model)) return true;
    return false;
  }

  write(message: Message): void {
    this.recent.keep(message);
    for (const viewer of this.viewers) if (viewer.offer(message)) this.dropped++;
  }
}
