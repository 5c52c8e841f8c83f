import { roundTo } from '../../helpers/numeric.js';
import { natural, number, record, type Shape } from '../../state/shape.js';
import type { TimingScore } from './offer.js';

/** A footfall is judged by the last announcement that came at least so many seconds before it. */
export const NOTICE_SECONDS = 0.3;
/** An announcement within so many seconds is on time. The excess forgives rounding. */
const ON_TIME_SECONDS = 0.0501;
/** One that is further off is for another footfall, or for none. */
export const SAME_FOOTFALL_SECONDS = 0.2;

export interface TimingTally {
  footfalls: number;
  announced: number;
  onTime: number;
  /** The sum over those that were announced, in seconds. */
  error: number;
}

export const TIMING_TALLY: Shape<TimingTally> = record<TimingTally>({
  footfalls: natural,
  announced: natural,
  onTime: natural,
  error: number,
});

export function emptyTiming(): TimingTally {
  return { footfalls: 0, announced: 0, onTime: 0, error: 0 };
}

/** By how much the nearest of some times is later than the footfall. Undefined if none is near it. */
export function errorOfNearest(times: readonly number[], footfall: number): number | undefined {
  const errors = times.map((t) => t - footfall).filter((error) => Math.abs(error) <= SAME_FOOTFALL_SECONDS);
  return errors.sort((a, b) => Math.abs(a) - Math.abs(b))[0];
}

export function addTiming(tally: TimingTally, times: readonly number[], footfall: number): void {
  const error = errorOfNearest(times, footfall);
  tally.footfalls++;
  if (error === undefined) return;
  tally.announced++;
  tally.onTime += Number(Math.abs(error) <= ON_TIME_SECONDS);
  tally.error += Math.abs(error);
}

export function ratioOf(part: number, whole: number): number | null {
  return whole > 0 ? roundTo(part / whole, 1e4) : null;
}

export function timingScore({ footfalls, announced, onTime, error }: TimingTally): TimingScore {
  return { timingError: ratioOf(error, announced), onTime: ratioOf(onTime, footfalls) };
}

/** The baseline to beat: each foot lands again, up to `until`, after the time that the last stride took. */
export function repeatLastStride(footfalls: readonly number[], perStride: number, until: number): number[] {
  if (footfalls.length <= perStride) return [];
  const [start, ...last] = footfalls.slice(-1 - perStride);
  const stride = last[perStride - 1] - start;
  const repeats: number[] = [];
  for (let ahead = stride; stride > 0 && last[0] + ahead <= until; ahead += stride)
    repeats.push(...last.map((t) => t + ahead));
  return repeats;
}
