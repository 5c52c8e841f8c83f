import type { Batch } from '../signal/reading.js';

/** So many seconds' worth may come at once. */
const BURST_SECONDS = 10;

/** A token bucket. */
export class Allowance {
  private readonly perSecond: number;
  private left: number;
  private lastTime: number | undefined;

  constructor(perSecond: number) {
    this.perSecond = perSecond;
    this.left = BURST_SECONDS * perSecond;
  }

  take(count: number, time: number): boolean {
    const earned = this.perSecond * Math.max(0, time - (this.lastTime ?? time));
    this.lastTime = time;
    this.left = Math.min(BURST_SECONDS * this.perSecond, this.left + earned);
    if (count > this.left) return false;
    this.left -= count;
    return true;
  }
}

/** The item, or if it is past the allowance, a copy whose readings are counted as bad. */
export function withinAllowance<In>(item: In & Partial<Batch>, allowance: Allowance, maxRate: number): In {
  const readings = (item.values?.length ?? 0) / 4;
  if (item.arrival === undefined || allowance.take(readings, item.arrival)) return item;
  const notice = {
    code: 'too-fast',
    message: `More than ${maxRate} readings a second are refused (--max-rate).`,
  };
  item.onRefused?.(notice);
  return { ...item, values: [], bad: (item.bad ?? 0) + readings, notices: [...(item.notices ?? []), notice] };
}
