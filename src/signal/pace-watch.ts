import { natural, number, record, type Shape } from '../state/shape.js';
import type { TimedSink } from './clock.js';

/** Times are in seconds. */
export interface Pace {
  /** The sender's period, as it was last settled. */
  period: number;
  /** The steps of late that were all too long or all too short, and their sum. */
  misfits: number;
  sum: number;
  /** The time and the readings since the last long step, and how many such runs in a row were mere bursts. */
  run: number;
  readings: number;
  bursts: number;
}

export const PACE: Shape<Pace> = record<Pace>({
  period: number,
  misfits: natural,
  sum: number,
  run: number,
  readings: natural,
  bursts: natural,
});

/** A rate that has changed by this factor is news. No sender changes it by the second, but one that changes its unit seems to. */
export const CHANGE = { ofRate: 1.7, ofUnit: 100 };
/** A change is believed after so many steps that last a second, or after fewer that last longer. */
const ENOUGH = { steps: 24, seconds: 1, fewSteps: 8, manySeconds: 4 };
/** Stamps this close together may be those of a receiver that works through a batch. */
export const BURST_PERIOD = 0.0025;
const BURSTS_TO_BELIEVE = 3;

export function paceAt(period: number): Pace {
  return { period, misfits: 0, sum: 0, run: 0, readings: 0, bursts: 0 };
}

function rateOf(period: number): number {
  return Number((1 / period).toPrecision(2));
}

export function warnOfNewRate(sink: Pick<TimedSink, 'warn'>, before: number, now: number): void {
  const change = `The sender's rate ${now > before ? 'fell' : 'rose'} from ${rateOf(before)} to ${rateOf(now)} Hz`;
  if (Math.max(now / before, before / now) >= CHANGE.ofUnit)
    sink.warn(
      'spacing-changed',
      `${change}, by its stamps; if their unit has changed, send them under a new stream name.`,
    );
  else
    sink.warn(
      'rate-changed',
      now > before
        ? `${change}, so detail is lost from here on; a phone does that when its screen goes off.`
        : `${change}.`,
    );
}

/** Takes the step from one stamp to the next. It gives the sender's new period, once that has changed for good. */
export function watchPace(pace: Pace, step: number, sink: Pick<TimedSink, 'warn'>): number | undefined {
  if (pace.period < BURST_PERIOD) watchBursts(pace, step, sink);
  const isLong = step > CHANGE.ofRate * pace.period;
  const isShort = step > 0 && step < pace.period / CHANGE.ofRate;
  const goesOn = pace.misfits === 0 || isLong === pace.sum > pace.misfits * pace.period;
  if (!(isLong || isShort) || !goesOn) return void (pace.misfits = pace.sum = 0);
  pace.misfits++;
  // The first may be a gap, which says nothing of the rate.
  pace.sum = pace.misfits === 2 ? 2 * step : pace.sum + step;
  const [before, now] = [pace.period, pace.sum / pace.misfits];
  const isLasting = pace.sum >= ENOUGH.seconds || before / now >= CHANGE.ofUnit;
  const isSure =
    (pace.misfits >= ENOUGH.steps && isLasting) ||
    (pace.misfits >= ENOUGH.fewSteps && pace.sum >= ENOUGH.manySeconds);
  if (!isSure) return undefined;
  warnOfNewRate(sink, before, now);
  Object.assign(pace, paceAt(now));
  return now;
}

function watchBursts(pace: Pace, step: number, sink: Pick<TimedSink, 'warn'>): void {
  pace.readings++;
  if (step < 20 * pace.period) return void (pace.run += Math.max(0, step));
  pace.bursts = step > 2 * pace.run ? pace.bursts + 1 : 0;
  if (pace.bursts === BURSTS_TO_BELIEVE) {
    const rate = rateOf((pace.run + step) / pace.readings);
    sink.warn(
      'stamps-in-bursts',
      `The stamps come in bursts at ${rateOf(pace.period)} Hz, and are taken as they are. If they tell when each batch was delivered, and not when it was sampled, give --input-rate ${rate}.`,
    );
  }
  [pace.run, pace.readings] = [0, 0];
}
