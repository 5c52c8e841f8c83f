import { mean } from '../helpers/numeric.js';
import type { Stamped } from './sequencer.js';
import type { Claim } from './standing.js';

export const SECONDS_PER_TICK: Record<string, number> = {
  s: 1,
  ms: 1e-3,
  us: 1e-6,
  ns: 1e-9,
  min: 60,
  d: 86_400,
};

/** Those that are told without being stated. They lie a factor of 1,000 apart. */
const UNITS = ['s', 'ms', 'us', 'ns'];
/** In seconds. One range of periods this wide picks exactly one unit. */
const LONGEST_LIKELY_PERIOD = 0.55;
/** No sensor streams faster, so a unit that would make it do so is no rival. */
const SHORTEST_PERIOD = 2e-5;
/** A logger's interval is up to so many seconds, or else mostly a multiple of half an hour. */
const SLOWEST_FREE_INTERVAL = 900;
const HALF_HOUR = 1800;
/** A pace is within this share of another that it matches. */
const SAME_PACE = 0.25;

/** Whether these are seconds since 1970, from 2001 to 2096. */
export function isDate(seconds: number): boolean {
  return seconds > 1e9 && seconds < 4e9;
}

/** The unit that gives a likely rate. A smaller one, and so a fast sensor, is plain where it makes a date of the stamp. */
export function unitOfStamps(spacing: number, stamp: number): string {
  const [likely = 'ns', smaller] = UNITS.filter(
    (unit) => spacing * SECONDS_PER_TICK[unit] <= LONGEST_LIKELY_PERIOD,
  );
  return smaller && isDate(stamp * SECONDS_PER_TICK[smaller]) ? smaller : likely;
}

/** The unit in which so many ticks last about so many seconds, if there is one. */
export function unitThatMakes(ticks: number, seconds: number, spacing: number): string | undefined {
  const fits = (tick: number): boolean =>
    Math.abs((ticks * tick) / seconds - 1) < SAME_PACE && spacing * tick >= SHORTEST_PERIOD;
  return UNITS.find((unit) => fits(SECONDS_PER_TICK[unit]));
}

/** How far each reading is from the one before it. */
export function jumpsOf(readings: readonly Stamped[]): number[] {
  return readings
    .slice(1)
    .map(([, x, y, z], i) => Math.hypot(x - readings[i][1], y - readings[i][2], z - readings[i][3]));
}

/** Whether neighbours are far more alike than any two readings, as they are when a movement is sampled fast. */
export function isSmooth(readings: readonly Stamped[]): boolean {
  const [x, y, z] = [1, 2, 3].map((axis) => mean(readings.map((reading) => reading[axis])));
  const spread = mean(readings.map((reading) => Math.hypot(reading[1] - x, reading[2] - y, reading[3] - z)));
  return mean(jumpsOf(readings)) < 0.7 * spread;
}

function paceOf(seconds: number): string {
  const shown = (value: number): number => Number(value.toPrecision(3));
  return seconds < 1 ? `${shown(1 / seconds)} Hz` : `a sample every ${shown(seconds)} s`;
}

function isLoggersInterval(seconds: number): boolean {
  const offBy = Math.abs(seconds - HALF_HOUR * Math.round(seconds / HALF_HOUR));
  return seconds <= SLOWEST_FREE_INTERVAL || offBy < HALF_HOUR / 100;
}

/**
 * What the first readings say of their stamps' unit, the likeliest first. That a stamp is a date is evidence and no
 * proof: a board's microseconds look like seconds since 1970 after half an hour.
 */
export function timeUnitClaims(readings: readonly Stamped[], spacing: number, isLive: boolean): Claim[] {
  const [[first]] = readings;
  const periodIn = (unit: string): number => spacing * SECONDS_PER_TICK[unit];
  const likely = unitOfStamps(spacing, first);
  const dated = UNITS.find(
    (unit) => isDate(first * SECONDS_PER_TICK[unit]) && periodIn(unit) >= periodIn(likely),
  );
  const asDates = dated && `dates, with ${paceOf(periodIn(dated))}`;
  if (dated === likely) return [{ value: likely, standing: 'borne-out', why: asDates as string }];

  const byRate: Claim = { value: likely, standing: 'guessed', why: `that gives ${paceOf(periodIn(likely))}` };
  if (dated && asDates && periodIn(dated) <= SECONDS_PER_TICK.d) {
    const byDate: Claim = { value: dated, standing: 'guessed', why: asDates };
    const isUsual = isLoggersInterval(periodIn(dated));
    // A live sender's arrivals will soon tell.
    const seemsFast = isLive || isSmooth(readings);
    if (isUsual && !seemsFast) return [byDate, byRate];
    if (isUsual || !seemsFast) return [byRate, byDate];
  }
  if (spacing === 1)
    return [
      byRate,
      {
        value: 's',
        standing: 'guessed',
        why: 'they rise by exactly 1, as whole seconds would; if they count the samples, give --input-rate',
      },
    ];
  return [byRate];
}

/** Whether a lone guess is as good as certain: the next smaller unit is too fast, and the next larger none or too slow. */
export function isBeyondDoubt(unit: string, spacing: number, readings: readonly Stamped[]): boolean {
  return (
    (spacing * SECONDS_PER_TICK[unit]) / 1000 <= 1.01 * SHORTEST_PERIOD &&
    (unit === 's' || isSmooth(readings))
  );
}
