import { BoundedMap } from '../../../src/helpers/maps.js';
import type { EventMessage, Message, MessageType, StatusMessage } from '../../../src/messages/index.js';
import type { SamplesMessage } from '../../../src/messages/samples.js';
import { MOST_ENDED } from '../../../src/messages/timeline.js';
import { now } from '../../transports/live.js';
import { joined } from '../summary/runs.js';
import { Summary } from '../summary/summary.js';

const RECENT_SECONDS = 10;
const MOST_EVENTS = 50;
const MOST_ENDED_IN_ALARM = 200;
/** The streams' archives share the first number of bytes, but each gets the second at least. */
const ARCHIVE_BYTES = { shared: 64 * 2 ** 20, least: 128 * 2 ** 10 };

interface Kept {
  samples: SamplesMessage[];
  events: EventMessage[];
  /** The latest of each code. */
  warnings: Map<string, EventMessage>;
  status?: StatusMessage;
  summary: Summary;
}

/** What a reader who joins late can still get of each stream: its last seconds, status and warnings, and its summary. */
export class Recent {
  private readonly streams = new Map<string, Kept>();
  private readonly ended = new BoundedMap<string, true>(MOST_ENDED, (stream) => this.streams.delete(stream));

  /** A live sensor's standing alarm is not pushed out by streams that end in peace. */
  private readonly endedInAlarm = new BoundedMap<string, true>(MOST_ENDED_IN_ALARM, (stream) =>
    this.streams.delete(stream),
  );

  wants(type: MessageType, stream: string, model?: string): boolean {
    return this.summaryOf(stream)?.wants(type, model) ?? true;
  }

  keep(message: Message): void {
    const isReopened = this.ended.delete(message.stream) || this.endedInAlarm.delete(message.stream);
    const kept = (!isReopened && this.streams.get(message.stream)) || this.open(message.stream);
    if (kept.summary.isFromEarlier(message)) {
      kept.summary = new Summary();
      this.shareRoom();
    }
    if (message.type === 'samples') {
      kept.samples.push(message);
      while (kept.samples[0].t < message.t - RECENT_SECONDS) kept.samples.shift();
    } else if (message.type === 'event') {
      kept.events = [...kept.events.slice(1 - MOST_EVENTS), message];
      if (message.kind === 'warning') kept.warnings.set(message.code, message);
    } else if (message.type === 'status') {
      kept.status = message;
    }
    kept.summary.add(message, now());
    if (message.type === 'status' && message.state === 'ended')
      this.retire(message.stream, kept.summary.hasStandingAlarm && message.lag !== null);
  }

  names(): string[] {
    return [...this.streams.keys()];
  }

  statuses(): StatusMessage[] {
    return [...this.streams.values()].flatMap(({ status }) => status ?? []);
  }

  warnings(): EventMessage[] {
    return [...this.streams.values()].flatMap(({ warnings }) => [...warnings.values()]);
  }

  summaryOf(stream: string): Summary | undefined {
    return this.streams.get(stream)?.summary;
  }

  /** `wantsSamples` spares the work of joining samples that nobody will read. */
  replay(wantsSamples: (stream: string) => boolean): Message[] {
    return [...this.streams].flatMap(([stream, { samples, events, status }]) => [
      ...(wantsSamples(stream) ? joined(samples) : []),
      ...events.filter(({ t }) => t >= (samples[0]?.t ?? t)),
      ...(status ? [status] : []),
    ]);
  }

  /** A sensor that comes back after its stream has ended keeps its summary. */
  private open(stream: string): Kept {
    const summary = this.summaryOf(stream) ?? new Summary();
    const kept: Kept = { samples: [], events: [], warnings: new Map(), summary };
    this.streams.set(stream, kept);
    this.shareRoom();
    return kept;
  }

  /** An ended stream grows no more, so the others get what it does not use of its share. */
  private shareRoom(): void {
    let [free, sharing] = [ARCHIVE_BYTES.shared, this.streams.size];
    const used = Array.from(this.ended.keys(), (stream) => this.summaryOf(stream)?.archive.bytes ?? 0);
    for (const bytes of used.sort((a, b) => a - b)) {
      if (sharing > 1 && bytes < free / sharing) [free, sharing] = [free - bytes, sharing - 1];
    }
    const room = Math.max(ARCHIVE_BYTES.least, free / sharing);
    for (const { summary } of this.streams.values()) summary.archive.fitInto(room);
  }

  private retire(stream: string, isInAlarm: boolean): void {
    (isInAlarm ? this.endedInAlarm : this.ended).set(stream, true);
    this.shareRoom();
  }
}
