import { mean, median } from '../helpers/numeric.js';
import { natural, number, optional, record, type Shape } from '../state/shape.js';
import type { Stamped } from './sequencer.js';
import { isSmooth, jumpsOf } from './time-unit.js';

/** Of a sender whose readings share their stamps. All times are in the stamps' own ticks. */
export interface Spread {
  /** Between readings, and between stamps. */
  period: number;
  step: number;
  stamp: number;
  /** Readings so far under that stamp. */
  count: number;
  last: number;
  /** A stamp this soon after the `latest` one is of the same delivery. Without it, only an equal stamp is. */
  near?: number;
  latest?: number;
}

export const SPREAD: Shape<Spread> = record<Spread>({
  period: number,
  step: number,
  stamp: number,
  count: natural,
  last: number,
  near: optional(number),
  latest: optional(number),
});

/** Each reading moves so far towards where its stamp would put it, which evens out bursts. */
const PULL = 0.1;

/** No sensor takes so few samples at a time, so such bursts can only be deliveries. */
const FEW_IN_A_BURST = 8;
const LEAST_BURSTS = 4;

/** The stamps of some readings, each with how many in a row bear it, or follow one another within `near`. */
export function sharedStamps(
  readings: readonly Stamped[],
  near: number = 0,
): { stamp: number; count: number }[] {
  const groups: { stamp: number; count: number }[] = [];
  let latest = Number.NaN;
  for (const [stamp] of readings) {
    const group = groups.at(-1);
    if (group && (isNear(stamp, latest, near) || Number.isNaN(stamp))) group.count++;
    else groups.push({ stamp, count: 1 });
    if (!Number.isNaN(stamp)) latest = stamp;
  }
  return groups;
}

function isNear(stamp: number, before: number, near: number): boolean {
  return stamp >= before && stamp - before <= near;
}

/**
 * If the stamps tell when bursts of readings were delivered: the longest step within a burst. Long bursts may also be
 * a sensor that sleeps between them, unless the movement runs on smoothly from each to the next.
 */
export function stepWithinDeliveries(readings: readonly Stamped[]): number | undefined {
  const steps = readings.slice(1).map(([stamp], i) => stamp - readings[i][0]);
  const near = mean(steps) / 3;
  const between = steps.filter((step) => step > near);
  const isRegular = Math.max(...between) < 4 * median(between) && steps.every((step) => step >= 0);
  const size = steps.length / between.length;
  // Long steps that all come first, or all last, are a change of rate.
  const halves = [steps.slice(0, steps.length / 2), steps.slice(steps.length / 2)];
  const areMixed = halves.every(
    (half) => half.some((step) => step > near) && half.some((step) => step <= near),
  );
  if (between.length < LEAST_BURSTS - 1 || size < 1.4 || !isRegular || !areMixed) return undefined;
  if (size <= FEW_IN_A_BURST) return near;
  const jumps = jumpsOf(readings);
  const runsOn = mean(jumps.filter((_, i) => steps[i] > near)) < 3 * mean(jumps);
  return runsOn && isSmooth(readings) ? near : undefined;
}

/** Undefined if the stamps do not advance. */
export function spreadOf(readings: readonly Stamped[], near?: number): Spread | undefined {
  const groups = sharedStamps(readings, near);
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
  return {
    period,
    step,
    stamp: first.stamp,
    count: before,
    last: first.stamp + (before - 1) * period,
    near,
    latest: first.stamp,
  };
}

/** Gives the next reading a time of its own, with no waiting for the next stamp. */
export function spreadStamp(spread: Spread, stamp: number): number {
  const isSameDelivery =
    Number.isNaN(stamp) || isNear(stamp, spread.latest ?? spread.stamp, spread.near ?? 0);
  if (!Number.isNaN(stamp)) spread.latest = stamp;
  if (!isSameDelivery) {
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
