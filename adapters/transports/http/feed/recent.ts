import type {
  EventMessage,
  Message,
  MessageType,
  SamplesMessage,
  StatusMessage,
} from '../../../../src/messages.js';

const RECENT_SECONDS = 10;
const MOST_EVENTS = 50;
const MOST_ENDED = 20;

interface Kept {
  samples: SamplesMessage[];
  events: EventMessage[];
  status?: StatusMessage;
}

export function isKept(type: MessageType): boolean {
  return type === 'samples' || type === 'event' || type === 'status';
}

/** Each stream's last seconds and latest status, for a reader who joins late. */
export class Recent {
  private readonly streams = new Map<string, Kept>();
  private readonly ended = new Set<string>();

  keep(message: Message): void {
    if (!isKept(message.type)) return;
    if (this.ended.delete(message.stream)) this.streams.delete(message.stream);
    const kept: Kept = this.streams.get(message.stream) ?? { samples: [], events: [] };
    this.streams.set(message.stream, kept);
    if (message.type === 'samples') {
      kept.samples.push(message);
      while (kept.samples[0].t < message.t - RECENT_SECONDS) kept.samples.shift();
    } else if (message.type === 'event') {
      kept.events = [...kept.events.slice(1 - MOST_EVENTS), message];
    } else if (message.type === 'status') {
      kept.status = message;
      if (message.state === 'ended') this.retire(message.stream);
    }
  }

  statuses(): StatusMessage[] {
    return [...this.streams.values()].flatMap(({ status }) => status ?? []);
  }

  /** `wantsSamples` spares the work of joining samples that nobody will read. */
  replay(wantsSamples: (stream: string) => boolean): Message[] {
    return [...this.streams].flatMap(([stream, { samples, events, status }]) => [
      ...(wantsSamples(stream) ? joined(samples) : []),
      ...events.filter(({ t }) => t >= (samples[0]?.t ?? t)),
      ...(status ? [status] : []),
    ]);
  }

  private retire(stream: string): void {
    this.ended.add(stream);
    if (this.ended.size <= MOST_ENDED) return;
    const [oldest] = this.ended;
    this.ended.delete(oldest);
    this.streams.delete(oldest);
  }
}

/** One message for each unbroken run. */
function joined(pieces: SamplesMessage[]): SamplesMessage[] {
  const runs: SamplesMessage[] = [];
  for (const piece of pieces) {
    const last = runs.at(-1);
    const joinsOn = last && Math.abs(last.t + last.x.length * last.dt - piece.t) < piece.dt / 2;
    if (!joinsOn) runs.push({ ...piece });
    else for (const axis of ['x', 'y', 'z'] as const) last[axis] = last[axis].concat(piece[axis]);
  }
  return runs;
}
