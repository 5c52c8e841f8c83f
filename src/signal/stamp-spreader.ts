import { median } from '../helpers/numeric.js';
import { natural, number, record, type Shape } from '../state/shape.js';
import type { Stamped } from './sequencer.js';

/** Of a sender whose readings share their stamps. All times are in the stamps' own ticks. */
export interface Spread {
  /** Between readings, and between stamps. */
  period: number;
  step: number;
  stamp: number;
  /** Readings so far under that stamp. */
  count: number;
  last: number;
}

export const SPREAD: Shape<Spread> = record<Spread>({
  period: number,
  step: number,
  stamp: number,
  count: natural,
  last: number,
});

/** Each reading moves so far towards where its stamp would put it, which evens out bursts. */
const PULL = 0.1;

/** The stamps of some readings, each with how many in a row bear it. */
export function sharedStamps(readings: readonly Stamped[]): { stamp: number; count: number }[] {
  const groups: { stamp: number; count: number }[] = [];
  for (const [stamp] of readings) {
    const latest = groups.at(-1);
    if (latest && (latest.stamp === stamp || Number.isNaN(stamp))) latest.count++;
    else groups.push({ stamp, count: 1 });
  }
  return groups;
}

/** Undefined if the stamps do not advance. */
export function spreadOf(readings: readonly Stamped[]): Spread | undefined {
  const groups = sharedStamps(readings);
  const spans = groups
    .slice(1)
    .map(({ stamp }, i) => ({ step: stamp - groups[i].stamp, count: groups[i].count }));
  const step = median(spans.map((span) => span.step));
  // A recording begins in the middle of its first stamp, and a gap says nothing of the rate.
  const whole = spans
    .slice(Number(spans.length > 1))
    .filter((span) => span.step > 0 && span.step <= 5 * step);
  const period =
    whole.reduce((sum, span) => sum + span.step, 0) / whole.reduce((sum, span) => sum + span.count, 0);
  if (!(period > 0)) return undefined;
  const [first] = groups;
  const before = Math.max(0, Math.round(step / period) - first.count);
  return { period, step, stamp: first.stamp, count: before, last: first.stamp + (before - 1) * period };
}

/** Gives the next reading a time of its own, with no waiting for the next stamp. */
export function spreadStamp(spread: Spread, stamp: number): number {
  if (stamp !== spread.stamp && !Number.isNaN(stamp)) {
    const step = stamp - spread.stamp;
    const share = Math.min(0.3, spread.count / 50);
    if (step > 0 && step < 3 * Math.max(spread.step, spread.count * spread.period))
      spread.period +=
        share *
        (Math.min(step / spread.count, spread.count > 4 ? 1.2 * spread.period : step) - spread.period);
    [spread.stamp, spread.count] = [stamp, 0];
  }
  const { period } = spread;
  const [wanted, even] = [spread.stamp + spread.count++ * period, spread.last + period];
  const isJump = wanted - even > 20 * period || even - wanted > Math.max(20 * period, 2 * spread.step);
  spread.last = isJump ? wanted : Math.max(even + PULL * (wanted - even), spread.last + period / 2);
  return spread.last;
}
