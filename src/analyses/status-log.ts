import type { Analysis } from './analysis.js';
import type { Offer, StatusOf } from './declarations.js';
import { type AnalysisStatus, GAUGES } from './index.js';

export type LoggedStatus = StatusOf<Offer> & AnalysisStatus;

const MOST_ENTRIES = 240;
const LIMITED = GAUGES.filter(({ trend }) => trend?.limit !== undefined);

/** Whether it has a gauge that shows trouble above a limit. */
export function hasLimit(analysis: Analysis): boolean {
  return LIMITED.some((gauge) => gauge.analysis === analysis);
}

/** The highest such gauge, as a share of its limit. It is below 0 where none has a value. */
function troubleIn(status: LoggedStatus): number {
  return Math.max(-1, ...LIMITED.map(({ read, trend }) => Number(read(status) ?? -1) / (trend?.limit ?? 1)));
}

export function worseOf(earlier: LoggedStatus, later: LoggedStatus): LoggedStatus {
  return troubleIn(later) >= troubleIn(earlier) ? later : earlier;
}

/** A stream's statuses for as long as such a gauge has had a value, evenly thinned. Of each stretch it keeps the worst. */
export class StatusLog {
  entries: LoggedStatus[] = [];
  /** How many make an entry, and how many the last has had. */
  private stride = 1;
  private merged = 0;

  add(status: LoggedStatus): void {
    if (troubleIn(status) < 0) {
      [this.entries, this.stride, this.merged] = [[], 1, 0];
      return;
    }
    if (this.merged === 0 && this.entries.length === MOST_ENTRIES) {
      this.entries = this.entries.flatMap((entry, i, all) => (i % 2 === 0 ? worseOf(entry, all[i + 1]) : []));
      this.stride *= 2;
    }
    const open = this.merged > 0 ? this.entries.pop() : undefined;
    this.entries.push(worseOf(open ?? status, status));
    this.merged = (this.merged + 1) % this.stride;
  }
}
