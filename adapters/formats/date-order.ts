import type { InputCode } from '../../src/messages/codes.js';
import type { Notice } from '../../src/messages/errors.js';
import { type Claim, isFirm } from '../../src/signal/standing.js';

type Order = 'dmy' | 'mdy' | 'ymd';

/** The day that a date is, in one order. */
interface Reading {
  order: Order;
  day: number;
}

const FIRST_PART: Readonly<Record<string, string>> = { dmy: 'day', mdy: 'month', ymd: 'year' };
const DAY_MS = 86_400_000;
/** Few recordings are older, so 25-03-04 is sooner in 2025 than in 2004. */
const EARLIEST_LIKELY_DAY = dayNumber(2010, 1, 1);

/** Days since 1970, or NaN if there is no such date. */
export function dayNumber(year: number, month: number, day: number): number {
  const date = new Date(Date.UTC(year < 100 ? 2000 + year : year, month - 1, day));
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() / DAY_MS : Number.NaN;
}

/** Such as "day first". */
export function orderInWords(order: string): string {
  return `${FIRST_PART[order]} first`;
}

function shown({ order, day }: Reading): string {
  return `the ${orderInWords(order)} (${new Date(day * DAY_MS).toISOString().slice(0, 10)})`;
}

/** The order that a pattern such as `dd/MM/yyyy` in a header spells out. */
export function dateOrderIn(text: string): Order | undefined {
  if (/\bdd?[-/.]mm?[-/.]yy/i.test(text)) return 'dmy';
  if (/\bmm?[-/.]dd?[-/.]yy/i.test(text)) return 'mdy';
  return /\byy[-/.]mm?[-/.]d/i.test(text) ? 'ymd' : undefined;
}

/** The ways to read a date that give a real day, the likeliest first. */
function readingsOf(parts: readonly string[], mark: string): Reading[] {
  const [first, second, third] = parts.map(Number);
  const dayFirst: Reading = { order: 'dmy', day: dayNumber(third, second, first) };
  const monthFirst: Reading = { order: 'mdy', day: dayNumber(third, first, second) };
  const yearFirst: Reading = { order: 'ymd', day: dayNumber(first, second, third) };
  const readings = mark === '/' ? [monthFirst, dayFirst, yearFirst] : [dayFirst, monthFirst, yearFirst];
  const isOld = ({ day }: Reading): number => Number(day < EARLIEST_LIKELY_DAY);
  return readings.filter(({ day }) => !Number.isNaN(day)).sort((a, b) => isOld(a) - isOld(b));
}

function dayIn(readings: readonly Reading[], order: string | undefined): number | undefined {
  return readings.find((reading) => reading.order === order)?.day;
}

/** Finds out whether 04/03/27 is in March or in April, and of which year, and goes on checking that. */
export class DateOrder {
  private last: Reading[] = [];

  /** `claim` is what is known beforehand. */
  constructor(
    public claim: Claim | undefined,
    private readonly warn: (notice: Notice<InputCode>) => void,
  ) {}

  /** Whether there has been a date whose order is not plain. */
  get isNeeded(): boolean {
    return this.last.length > 0;
  }

  /** The day of a date that does not begin with a long year. Each is given once, when the date changes. */
  dayOf(parts: readonly string[], mark: string): number {
    const readings = readingsOf(parts, mark);
    if (readings.length === 0) return Number.NaN;
    const text = parts.join(mark);
    this.weigh(text, readings, mark);
    this.last = readings;
    const taken = readings.find(({ order }) => order === this.claim?.value) ?? readings[0];
    const rivals = readings.filter(({ day }) => day !== taken.day);
    if (this.claim?.standing === 'guessed' && rivals.length > 0)
      this.warn({
        code: 'date-order-assumed',
        message: `The date ${text} is taken with ${shown(taken)}, but may have ${rivals.map(shown).join(' or ')}; if so, set --date-order ${rivals.map(({ order }) => order).join(' or ')}.`,
      });
    return taken.day;
  }

  /** The claim stands until a date leaves only one order open, or rules the claim's out. */
  private weigh(text: string, readings: readonly Reading[], mark: string): void {
    const nextDays = readings.filter(({ order, day }) => dayIn(this.last, order) === day - 1);
    const open = nextDays.length > 0 ? nextDays : readings;
    const [likeliest] = open;
    const why =
      open.length < readings.length
        ? 'any other order would jump by a month or more at midnight'
        : 'no other order gives a real date';
    if (this.claim && dayIn(open, this.claim.value) === undefined) this.contradict(text, likeliest, why);
    if (this.claim && isFirm(this.claim)) return;
    const value = likeliest.order;
    if (open.length === 1) this.claim = { value, standing: 'borne-out', why };
    if (this.claim || open.every(({ day }) => day === likeliest.day)) return;
    // Nobody puts the month first between points, but some do the year.
    const isYearUnlikely = (dayIn(open, 'ymd') ?? 0) < EARLIEST_LIKELY_DAY;
    this.claim =
      mark === '.' && value === 'dmy' && isYearUnlikely
        ? { value, standing: 'borne-out', why: 'it has points' }
        : { value, standing: 'guessed', why: 'that is usual' };
  }

  /** Reports that a date does not fit the claim, which is given up unless it is firm. */
  private contradict(text: string, likeliest: Reading, why: string): void {
    const claim = this.claim as Claim;
    const taken = `the ${orderInWords(claim.value)}`;
    const finding = `${text} has ${shown(likeliest)}, since ${why}`;
    const flag = `--date-order ${likeliest.order}`;
    if (isFirm(claim)) {
      const message = `Dates are taken with ${taken} (${claim.why}), but ${finding}; if so, set ${flag}.`;
      return this.warn({ code: 'choices-conflict', message });
    }
    this.claim = undefined;
    // On a day such as 03/03, the wrong order gave the right time.
    if (dayIn(this.last, claim.value) === dayIn(this.last, likeliest.order)) return;
    this.warn({
      code: 'guess-corrected',
      message: `Dates were taken with ${taken}, but ${finding}. Forecasts begin anew here, and the times may be on the wrong day; set ${flag} to have them right.`,
    });
  }
}
