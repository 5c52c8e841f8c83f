import type { InputCode } from '../../src/messages/codes.js';
import type { Notice } from '../../src/messages/errors.js';
import { type Claim, isFirm } from '../../src/signal/standing.js';

/** Day first or month first. */
type Order = 'dmy' | 'mdy';
type Days = Record<Order, number>;

const WORDS: Record<Order, string> = { dmy: 'the day first', mdy: 'the month first' };
const DAY_MS = 86_400_000;

/** Days since 1970, or NaN if there is no such date. */
export function dayNumber(year: number, month: number, day: number): number {
  const date = new Date(Date.UTC(year < 100 ? 2000 + year : year, month - 1, day));
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() / DAY_MS : Number.NaN;
}

function otherThan(order: Order): Order {
  return order === 'dmy' ? 'mdy' : 'dmy';
}

function shown(day: number): string {
  return new Date(day * DAY_MS).toISOString().slice(0, 10);
}

/** The order that a pattern such as `dd/MM/yyyy` in a header spells out. */
export function dateOrderIn(text: string): Order | undefined {
  const [, dayFirst] = /\b(?:(dd?[-/.]mm?)|mm?[-/.]dd?)[-/.]yy/i.exec(text) ?? [null, null];
  if (dayFirst === null) return undefined;
  return dayFirst ? 'dmy' : 'mdy';
}

/** Finds out whether 4/3/2027 is in March or in April, and goes on checking that. */
export class DateOrder {
  private last: Days | undefined;

  /** `claim` is what is known beforehand. */
  constructor(
    public claim: Claim | undefined,
    private readonly warn: (notice: Notice<InputCode>) => void,
  ) {}

  /** Whether there has been a date that ends in its year. */
  get isNeeded(): boolean {
    return this.last !== undefined;
  }

  /** The day of a date that ends in its year. Each is given once, when the date changes. */
  dayOf(text: string, [first, second, year]: number[], mark: string): number {
    const days: Days = { dmy: dayNumber(year, second, first), mdy: dayNumber(year, first, second) };
    if (Number.isNaN(days.dmy) && Number.isNaN(days.mdy)) return Number.NaN;
    const shownByData = this.evidenceIn(days);
    this.last = days;
    if (shownByData) this.accept(shownByData, text, days);
    if (days.dmy === days.mdy) return days.dmy;
    // Nobody puts the month first between points.
    this.claim ??= mark === '.' ? borneOut('dmy', 'it has points') : guessFrom(mark);
    const order = this.claim.value as Order;
    if (this.claim.standing === 'guessed')
      this.warn({
        code: 'date-order-assumed',
        message: `The date ${text} is taken with ${WORDS[order]} (${shown(days[order])}), but may have ${WORDS[otherThan(order)]} (${shown(days[otherThan(order)])}); if so, set --date-order ${otherThan(order)}.`,
      });
    return Number.isNaN(days[order]) ? days[otherThan(order)] : days[order];
  }

  private evidenceIn(days: Days): Claim | undefined {
    for (const order of ['dmy', 'mdy'] as const) {
      const other = otherThan(order);
      if (Number.isNaN(days[other])) return borneOut(order, 'there is no such date the other way');
      const isNextDay = days[order] - (this.last?.[order] ?? Number.NaN) === 1;
      if (isNextDay && days[other] - (this.last?.[other] ?? 0) !== 1)
        return borneOut(order, 'it would jump a month at midnight the other way');
    }
    return undefined;
  }

  private accept(evidence: Claim, text: string, days: Days): void {
    const { claim } = this;
    const order = evidence.value as Order;
    if (claim && claim.value !== order) {
      const finding = `${text} has ${WORDS[order]} (${shown(days[order])}), since ${evidence.why}`;
      if (isFirm(claim))
        this.warn({
          code: 'choices-conflict',
          message: `Dates are taken with ${WORDS[otherThan(order)]} (${claim.why}), but ${finding}; if so, set --date-order ${order}.`,
        });
      else
        this.warn({
          code: 'guess-corrected',
          message: `Dates were taken with ${WORDS[otherThan(order)]}, but ${finding}. Forecasts begin anew here, and the times may be in the wrong month; set --date-order ${order} to have them right.`,
        });
    }
    if (!claim || !isFirm(claim)) this.claim = evidence;
  }
}

function borneOut(value: Order, why: string): Claim {
  return { value, standing: 'borne-out', why };
}

function guessFrom(mark: string): Claim {
  return { value: mark === '/' ? 'mdy' : 'dmy', standing: 'guessed', why: 'that is usual' };
}
