import type { GaitMessage } from '../../../src/analyses/gait/offer.js';
import type { Message, StatusMessage } from '../../../src/messages/index.js';
import { isFlowing } from '../../../src/messages/samples.js';

/** A row of columns for the time from `from` to `to`, with a mark in each that holds one of the times. */
function markRow(
  times: readonly number[],
  [from, to]: [number, number],
  columns: number,
  mark: string,
): string {
  const marked = new Set(times.map((t) => Math.floor(((t - from) / (to - from)) * columns)));
  return Array.from({ length: columns }, (_, column) => (marked.has(column) ? mark : ' ')).join('');
}

/** Under the signal: a filled mark for each confirmed footfall, and a hollow one for each that is expected. */
export class FootfallStrip {
  private latest: GaitMessage | undefined;
  private footfalls: number[] = [];

  constructor(private readonly seconds: number) {}

  hear(message: Message): void {
    if (message.type !== 'gait') return;
    this.latest = message;
    this.footfalls = [...this.footfalls, ...message.footfalls].filter((t) => t > message.t - this.seconds);
  }

  /** The past, in twice so many columns as what is coming. There is none before the first step. */
  draw(status: StatusMessage, columns: number, horizon: number): [past: string, coming: string] | undefined {
    if (!this.latest?.steps) return undefined;
    const { t, next } = this.latest;
    const coming = isFlowing(status) ? next.map((footfall) => footfall.t) : [];
    return [
      markRow(this.footfalls, [t - this.seconds, t], 2 * columns, '▲'),
      markRow(coming, [t, t + horizon], columns, '△'),
    ];
  }
}
