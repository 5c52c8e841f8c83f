import { BoundedMap, entryOf } from '../../../../src/helpers/maps.js';
import type { EventMessage, Message, StatusMessage } from '../../../../src/messages/index.js';
import { MOST_ENDED } from '../../../../src/messages/timeline.js';

export type Warning = Extract<EventMessage, { kind: 'warning' }>;

/** Every stream's latest status and warnings. */
export class Streams {
  private readonly statuses = new Map<string, StatusMessage>();
  private readonly warnings = new Map<string, Map<string, Warning>>();
  private readonly ended = new BoundedMap<string, true>(MOST_ENDED, (stream) => {
    this.statuses.delete(stream);
    this.warnings.delete(stream);
  });

  statusOf(stream: string | undefined): StatusMessage | undefined {
    return this.statuses.get(stream ?? '');
  }

  warningsOf(stream: string): Warning[] {
    return [...(this.warnings.get(stream)?.values() ?? [])];
  }

  hear(message: Message): void {
    const { stream } = message;
    if (message.type === 'status') {
      this.reopen(stream);
      this.statuses.set(stream, message);
      if (message.state === 'ended') this.ended.set(stream, true);
    } else if (message.type === 'event' && message.kind === 'warning') {
      this.reopen(stream);
      this.recall(message);
    }
  }

  /** A warning from before this page was opened. */
  recall(warning: Warning): void {
    // That one is about this page, and not about a sensor.
    if (warning.code === 'feed-dropped') return;
    entryOf(this.warnings, warning.stream, () => new Map()).set(warning.code, warning);
  }

  /** Why a stream needs attention, if it does. */
  concernOf({ stream, state, condition }: StatusMessage): 'alarm' | 'stall' | 'warning' | undefined {
    if (state === 'ended') return undefined;
    if (condition?.state === 'unusual') return 'alarm';
    if (state === 'stalled') return 'stall';
    return this.warnings.has(stream) ? 'warning' : undefined;
  }

  /** Those that need attention first, and the ended ones last. Otherwise they stay in the order in which they came. */
  byUrgency(): StatusMessage[] {
    const order = ['alarm', 'stall', 'warning', undefined];
    const rankOf = (status: StatusMessage): number =>
      status.state === 'ended' ? order.length : order.indexOf(this.concernOf(status));
    return [...this.statuses.values()].sort((a, b) => rankOf(a) - rankOf(b));
  }

  clear(): void {
    for (const part of [this.statuses, this.warnings, this.ended]) part.clear();
  }

  private reopen(stream: string): void {
    if (this.ended.delete(stream)) this.warnings.delete(stream);
  }
}
