import { mean, median } from '../../../src/helpers/numeric.js';
import { isDate, SECONDS_PER_TICK } from '../../../src/signal/time-unit.js';
import { type Column, isWhole, LEAST_EVIDENCE, shareOf, stepsOf } from './columns.js';
import { nearnessOf, RANK } from './names.js';
import type { Stated } from './record-type.js';
import type { Verdicts } from './verdicts.js';

/** A record's time is `scale` times its `column`, plus the part of a second that another column may hold. */
export interface ClockChoice {
  column: Column;
  scale: number;
  fraction?: { column: Column; scale: number };
  unit: string | undefined;
}

interface Candidate extends ClockChoice {
  steps: number[];
  /** The share of records at which it advances. It is NaN for a single record. */
  advance: number;
  /** How uneven its steps are, as a share of a step. */
  jitter: number;
  rank: number;
  nearness: number;
}

/** Whole seconds tick over at few of the rows. A column that does so at more than this share counts something else. */
const MOST_WRAPS = 1 / 4;
/** Between the ranks that names give. A clock that is named after another sensor, such as the GPS, is nearly the last resort. */
const FALLBACK_RANKS = { loose: 0, otherSensor: 0.25, unnamed: 0.5 };
/** A clock must advance so many times as often as another to win by that, since any may repeat a few stamps. */
const CLEARLY_OFTENER = 1.5;
/** Jitter counts against a clock once it is more than rounding gives, and so many times the other's. */
const UNEVEN = { beyond: 0.02, times: 2 };
/** What holds for this share of the steps holds for all but the odd lost or doubled row. */
const NEARLY_ALL = 0.9;
/** A column that nothing calls a clock must look like one: it falls only at a rare restart, and its steps are regular. */
const UNCLAIMED = { mostFalls: 0.02, mostJitter: 0.25 };
/** In powers of 1,000. Two honest clocks differ by drift and rounding, which is far below these 23%. */
const SAME_PACE = 0.03;
/** In powers of 10. A sensor's real rate is within these 5% of the one that it states. */
const AS_STATED = 0.02;

/** The column beside whole seconds that holds the rest of each, as `nanosec` does beside `sec`. */
function fractionFor(whole: Column, next: Column | undefined): ClockChoice['fraction'] {
  if (next?.kind !== 'number' || !isWhole(whole) || !isWhole(next)) return undefined;
  const steps = stepsOf(whole.values);
  const ownSteps = stepsOf(next.values);
  const wraps = steps.filter((step, i) => step === 1 && ownSteps[i] < 0).length;
  const isSeen =
    wraps > 0 &&
    steps.every((step, i) => step !== 0 || ownSteps[i] >= 0) &&
    wraps < MOST_WRAPS * steps.length;
  const largest = Math.max(...next.values.filter(Number.isFinite));
  const { timeUnit } = next.meaning;
  const isNamed = whole.meaning.timeUnit === 's' && (timeUnit === 'ns' || timeUnit === 'us');
  const isBesideDate = isDate(whole.values[0]) && !next.name && !steps.includes(1);
  if (!isSeen && !isNamed && !(isBesideDate && ownSteps.length > 0 && ownSteps.every((step) => step > 0)))
    return undefined;
  const scale = timeUnit ? SECONDS_PER_TICK[timeUnit] : [1e-3, 1e-6, 1e-9].find((tick) => largest * tick < 1);
  return scale !== undefined && scale < 1 && largest * scale < 1 ? { column: next, scale } : undefined;
}

function candidateOf(column: Column, spare: readonly Column[]): Candidate {
  const beside = (offset: number): Column | undefined =>
    spare.find(({ index }) => index === column.index + offset);
  const fraction =
    fractionFor(column, beside(1)) ?? (column.name ? fractionFor(column, beside(-1)) : undefined);
  const times = column.values.map(
    (value, i) => value + (fraction ? fraction.scale * fraction.column.values[i] : 0),
  );
  const steps = stepsOf(times);
  const typical = median(steps);
  const { timeRank, rank, timeUnit } = column.meaning;
  const namedRank = rank === RANK.other ? FALLBACK_RANKS.otherSensor : timeRank || FALLBACK_RANKS.unnamed;
  return {
    column,
    scale: 1,
    fraction,
    unit: fraction || column.kind === 'date' ? 's' : timeUnit,
    steps,
    advance: shareOf(steps, (step) => step > 0),
    jitter: mean(steps.map((step) => Math.min(1, Math.abs(step / typical - 1)))),
    rank: column.role === 'loose-clock' ? FALLBACK_RANKS.loose : namedRank,
    nearness: column.role === 'loose-clock' || rank === RANK.other ? -1 : nearnessOf(column.name),
  };
}

/** Why `other` is a worse clock than `best`, if it is. */
function lackOf(other: Candidate, best: Candidate): string | undefined {
  if (startsAgain(other) !== startsAgain(best))
    return startsAgain(other) ? 'it starts again with each batch' : undefined;
  if (best.advance > CLEARLY_OFTENER * other.advance) return 'it does not advance with every sample';
  if (other.advance > CLEARLY_OFTENER * best.advance) return undefined;
  if (isCount(other) !== isCount(best)) return isCount(other) ? 'it only counts the rows' : undefined;
  if (best.nearness !== other.nearness && !disagree(best, other))
    return best.nearness > other.nearness ? "it is not the sensor's own" : undefined;
  // A time of receipt is the sensor's own with the link's jitter, whatever it is called.
  const keepPace = !best.column.role && !other.column.role && !disagree(best, other);
  if (isLessEven(other, best) && (keepPace || best.rank === other.rank)) return 'its steps are less even';
  if (isLessEven(best, other) && keepPace) return undefined;
  return best.rank > other.rank ? 'its name says less' : undefined;
}

function isLessEven({ steps, jitter }: Candidate, than: Candidate): boolean {
  return steps.length >= LEAST_EVIDENCE && jitter > Math.max(UNEVEN.beyond, UNEVEN.times * than.jitter);
}

function startsAgain({ column: { values }, fraction }: Candidate): boolean {
  return !fraction && values.some((value, i) => value === values[0] && value < values[i - 1]);
}

function isCount({ steps, unit }: Candidate): boolean {
  return unit === undefined && steps.length > 0 && shareOf(steps, (step) => step === 1) > NEARLY_ALL;
}

/** Two clocks may differ in their unit, which is a power of 1,000, but not in their pace. */
function disagree(a: Candidate, b: Candidate): boolean {
  if (!(a.advance > NEARLY_ALL && b.advance > NEARLY_ALL) || a.steps.length < LEAST_EVIDENCE || isCount(b))
    return false;
  const thousands = Math.log10(mean(a.steps) / mean(b.steps)) / 3;
  return Math.abs(thousands - Math.round(thousands)) > SAME_PACE;
}

/** A stated rate tells the size of ticks that have no common unit, such as tenths of a millisecond. */
function tickOf({ steps, unit }: Candidate, { tick, rate }: Stated): number | undefined {
  if (tick !== undefined || unit !== undefined || rate === undefined) return tick;
  const power = Math.log10(median(steps) * rate);
  const isOddDecimal = Math.abs(power - Math.round(power)) < AS_STATED && Math.round(power) % 3 !== 0;
  return isOddDecimal ? 10 ** -Math.round(power) : undefined;
}

function scaled(best: Candidate, stated: Stated): ClockChoice {
  const tick = best.column.role || best.column.kind === 'date' ? undefined : tickOf(best, stated);
  const isInSeconds = tick !== undefined || best.fraction !== undefined || best.column.kind === 'date';
  return { ...best, scale: tick ?? 1, unit: isInSeconds ? 's' : (stated.timeUnit ?? best.unit) };
}

export function clockAsChosen(column: Column, spare: readonly Column[], stated: Stated): ClockChoice {
  return scaled(candidateOf(column, spare), stated);
}

/** The clock among the `spare` columns. Without names, `leading` are those that stand where a time would. */
export function chooseClock(
  spare: readonly Column[],
  leading: readonly Column[],
  stated: Stated,
  verdicts: Verdicts,
): ClockChoice | undefined {
  const isClaimed = (column: Column): boolean =>
    column.role !== 'loose-clock' &&
    (column.meaning.timeRank > 0 ||
      column.kind === 'date' ||
      leading.some(({ index }) => index === column.index));
  const isUsable = (candidate: Candidate): boolean => {
    const { column, advance, steps } = candidate;
    if (column.kind === 'empty' && column.texts.length > 1) return false;
    if (isClaimed(column))
      return !(
        stated.rate !== undefined &&
        stated.tick === undefined &&
        (advance === 0 || isCount(candidate))
      );
    const neverFalls = shareOf(steps, (step) => step < 0) < UNCLAIMED.mostFalls;
    const isSteady = column.role
      ? advance > 0
      : advance > NEARLY_ALL && candidate.jitter < UNCLAIMED.mostJitter && steps.length >= LEAST_EVIDENCE;
    return neverFalls && isSteady && !isCount(candidate) && stated.rate === undefined;
  };
  const offered = spare
    .filter((column) => isClaimed(column) || column.role || (!column.name && column.kind === 'number'))
    .map((column) => candidateOf(column, spare));
  const candidates = offered.filter(
    (candidate) =>
      isUsable(candidate) && !offered.some(({ fraction }) => fraction?.column === candidate.column),
  );
  if (candidates.length === 0) return undefined;
  const best = candidates.reduce((leader, other) => (lackOf(leader, other) ? other : leader));
  for (const other of candidates.filter((candidate) => candidate !== best)) {
    verdicts.passOver(other.column.title, lackOf(other, best) ?? 'an earlier clock is as good');
    if (other.rank >= best.rank && disagree(best, other))
      verdicts.doubt(
        `The clocks ${best.column.title} and ${other.column.title} run at different speeds, and the first is used; choose with --columns.`,
      );
  }
  return scaled(best, stated);
}
