import { NOTICE_SECONDS, SAME_FOOTFALL_SECONDS } from '../../../src/analyses/gait/timing.js';
import { type GaitMessage, isBreak, type Message, type MessageType } from '../../../src/messages.js';
import { roundTo } from '../../../src/numeric.js';
import type { Cell, Table } from './table.js';

/** Seconds. No footfall is confirmed later than this after it was announced, or follows the last in one walk. */
const LONGEST_WAIT = 3;

interface Walk {
  recent: GaitMessage[];
  lastFootfall: number;
}

/** A row for each confirmed footfall, beside what had been announced for it. */
export class FootfallTable implements Table {
  readonly columns: readonly string[] = [
    'stream',
    't',
    'interval',
    'cadence',
    'steps',
    'expected',
    'lower',
    'upper',
  ];
  readonly takes: readonly MessageType[] = ['gait', 'event', 'status'];
  private readonly walks = new Map<string, Walk>();

  push(message: Message): Cell[][] {
    if (isBreak(message)) this.walks.delete(message.stream);
    if (message.type !== 'gait') return [];
    const { stream, cadence, steps, footfalls } = message;
    const walk: Walk = this.walks.get(stream) ?? { recent: [], lastFootfall: Number.NEGATIVE_INFINITY };
    this.walks.set(stream, walk);
    const rows = footfalls.map((t) => {
      const interval =
        t - walk.lastFootfall < LONGEST_WAIT ? roundTo(t - walk.lastFootfall, 1000) : undefined;
      const announcement = walk.recent.findLast((earlier) => earlier.t <= t - NOTICE_SECONDS);
      const expected = announcement?.next.find(
        (footfall) => Math.abs(footfall.t - t) <= SAME_FOOTFALL_SECONDS,
      );
      walk.lastFootfall = t;
      return [stream, t, interval, cadence, steps, expected?.t, expected?.lower, expected?.upper];
    });
    walk.recent.push(message);
    while (walk.recent[0].t < message.t - LONGEST_WAIT) walk.recent.shift();
    return rows;
  }
}
