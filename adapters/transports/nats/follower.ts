import {
  AckPolicy,
  type Consumer,
  type ConsumerMessages,
  DeliverPolicy,
  type JsMsg,
} from '@nats-io/jetstream';
import { nanos, nuid } from '@nats-io/transport-node';
import type { Fleet } from './fleet.js';
import { isOutage, throughOutages } from './outages.js';

export interface Following {
  stream: string;
  /** The sequence number of the last entry that is not wanted. */
  after: number;
  /** Only the entries under these subjects. Default: all. */
  filter?: string;
  signal: AbortSignal;
  /** Hears when the first consumer has been made. */
  onOpen?: () => void;
  /** Hears that entries were waiting and none came, before the stream is opened anew. */
  onStuck: () => void;
}

const ENTRIES_PER_PULL = 100;
const CHECK_EVERY_MS = 2000;
/** The server removes a consumer that nobody has asked for entries for so long. */
const FORGOTTEN_MS = 60_000;

/**
 * Reads a JetStream stream in order and without holes. Its consumer lives on one server, and dies with it without a
 * word, so the progress is watched.
 */
export class Follower {
  private after: number;
  /** Whether it is waiting for the server, as against for whoever takes its entries. */
  private isWaiting = false;

  constructor(
    private readonly fleet: Fleet,
    private readonly following: Following,
  ) {
    this.after = following.after;
  }

  async *entries(): AsyncGenerator<JsMsg> {
    const { signal, onOpen } = this.following;
    for (let isFirst = true; !signal.aborted; isFirst = false) {
      const consumer = await throughOutages(
        () => this.open(),
        () => !signal.aborted,
      );
      const messages = await consumer.consume({ max_messages: ENTRIES_PER_PULL });
      const stopWatching = this.watch(messages);
      if (isFirst) onOpen?.();
      try {
        yield* this.inOrder(messages);
      } finally {
        stopWatching();
        void consumer.delete().catch(() => {});
      }
    }
  }

  /** A cluster may put it on a server that has died, and then never answers. */
  private async open(): Promise<Consumer> {
    const { manager, client } = this.fleet;
    const { stream, filter } = this.following;
    const info = await manager.consumers.add(stream, {
      name: nuid.next(),
      filter_subject: filter,
      deliver_policy: DeliverPolicy.StartSequence,
      opt_start_seq: this.after + 1,
      ack_policy: AckPolicy.None,
      mem_storage: true,
      num_replicas: 1,
      inactive_threshold: nanos(FORGOTTEN_MS),
    });
    return client.consumers.getConsumerFromInfo(info);
  }

  /** It ends early if an entry was lost on its way. */
  private async *inOrder(messages: ConsumerMessages): AsyncGenerator<JsMsg> {
    let delivered = 0;
    this.isWaiting = true;
    for await (const entry of messages) {
      if (this.following.signal.aborted || entry.info.deliverySequence !== ++delivered) return;
      if (entry.seq <= this.after) continue;
      if (entry.seq > this.after + 1 && (await this.hasSkipped(entry.seq))) return;
      [this.after, this.isWaiting] = [entry.seq, false];
      yield entry;
      this.isWaiting = true;
    }
  }

  /** A server that has just come back may lack entries that the others have. */
  private async hasSkipped(sequence: number): Promise<boolean> {
    if (this.following.filter !== undefined) return false;
    const next = await throughOutages(
      () => this.nextInStream(),
      () => !this.following.signal.aborted,
    );
    return next !== undefined && next < sequence;
  }

  /** By the stream's leader. */
  private async nextInStream(): Promise<number | undefined> {
    const { stream, filter = '>' } = this.following;
    const query = { seq: this.after + 1, next_by_subj: filter };
    return (await this.fleet.manager.streams.getMessage(stream, query))?.seq;
  }

  /** Stops the messages at an abort, or once an entry has waited from one check to the next. */
  private watch(messages: ConsumerMessages): () => void {
    const { signal, onStuck } = this.following;
    let last = { after: this.after, wasOwed: false };
    const check = async (): Promise<void> => {
      const { after } = this;
      const isStill = this.isWaiting && after === last.after;
      if (isStill && last.wasOwed) {
        onStuck();
        return stop();
      }
      last = { after, wasOwed: false };
      if (isStill) last.wasOwed = (await this.nextInStream()) !== undefined && this.after === after;
    };
    // During an outage nothing could be opened anew either. Any other failure is for a new consumer to meet.
    const timer = setInterval(
      () => void check().catch((error: unknown) => isOutage(error) || stop()),
      CHECK_EVERY_MS,
    );
    const stop = (): void => {
      clearInterval(timer);
      signal.removeEventListener('abort', stop);
      messages.stop();
    };
    signal.addEventListener('abort', stop);
    if (signal.aborted) stop();
    return stop;
  }
}
