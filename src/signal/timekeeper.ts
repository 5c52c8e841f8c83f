import type { InputCode } from '../messages/codes.js';
import type { Notice } from '../messages/errors.js';
import type { Standing } from '../messages/samples.js';
import { oneOf, type Shape } from '../state/shape.js';
import { ArrivalClock } from './arrival-clock.js';
import { type Clock, FixedClock, type TimedSink } from './clock.js';
import { rateWarning } from './health/sender-rate.js';
import type { NormalizeSettings } from './normalize-options.js';
import type { FormatHints } from './reading.js';
import { StampClock } from './stamp-clock.js';
import { disputeOf, firmClaims, weigh } from './standing.js';

export type ClockKind = 'fixed' | 'stamps' | 'arrival';

export const CLOCK_KIND: Shape<ClockKind> = oneOf('fixed', 'stamps', 'arrival');

/** What a batch offers to tell the time by. */
export interface TimeEvidence {
  hasStamp: boolean;
  arrival?: number;
}

/** Chooses a stream's clock from its settings and its first readings, and says how far the rate can be trusted. */
export class Timekeeper {
  private chosen: { kind: ClockKind; clock: Clock } | undefined;

  constructor(
    private readonly sink: TimedSink,
    private readonly settings: NormalizeSettings,
    private readonly hints: () => FormatHints,
  ) {}

  get kind(): ClockKind | undefined {
    return this.chosen?.kind;
  }

  get clock(): Clock | undefined {
    return this.chosen?.clock;
  }

  /** The seconds between the sender's readings, once known. */
  get period(): number | undefined {
    return this.clock?.steps?.mean ?? this.clock?.period;
  }

  get rateStanding(): Standing | undefined {
    const { clock, kind } = this;
    if (clock?.period === undefined) return undefined;
    if (kind !== 'fixed') return clock.isRateGuessed ? 'guessed' : 'borne-out';
    if (this.settings.inputRate !== undefined) return 'given';
    return this.hints().rate === undefined ? 'guessed' : 'stated';
  }

  /** The clock for a batch's readings, which is chosen at the first. */
  clockFor(evidence: TimeEvidence): Clock {
    // A sender's first message may come before its clock is set.
    if (evidence.hasStamp && this.kind === 'arrival' && this.clock?.period === undefined) this.forget();
    return this.clock ?? this.start(this.choose(evidence));
  }

  start(kind: ClockKind): Clock {
    this.chosen = { kind, clock: this.create(kind) };
    return this.chosen.clock;
  }

  forget(): void {
    this.chosen = undefined;
  }

  /** Why the sender's rate does not suit the grid, if so. `arriving` is the seconds between readings as they arrive. */
  rateNotice(arriving = 0): Notice<InputCode> | undefined {
    const { settings } = this;
    const period = arriving > 1 ? arriving : this.period;
    if (period === undefined || settings.inputRate !== undefined) return undefined;
    const { timeUnit, rateAdvice } = this.hints();
    const isUnitStated = timeUnit ?? settings.timeUnit;
    const foundUnit = isUnitStated ? undefined : this.clock?.timeUnit;
    return rateWarning(period, settings.rate, foundUnit, rateAdvice);
  }

  private choose({ hasStamp, arrival }: TimeEvidence): ClockKind {
    const { inputRate, rate } = this.settings;
    const statedRate = this.hints().rate;
    const verdict = weigh(firmClaims('--input-rate', inHertz(inputRate), inHertz(statedRate)));
    const dispute = verdict && disputeOf('The rate', verdict, '--input-rate');
    if (dispute) this.sink.warn('choices-conflict', dispute);
    if (inputRate !== undefined) return 'fixed';
    if (hasStamp) return 'stamps';
    if (arrival !== undefined) return 'arrival';
    if (statedRate !== undefined) return 'fixed';
    this.sink.warn(
      'rate-assumed',
      `The samples have no time (t), so they are taken as ${rate} Hz; if that is wrong, set --input-rate.`,
    );
    return 'fixed';
  }

  private create(kind: ClockKind): Clock {
    const { sink } = this;
    const { rate, inputRate, timeUnit } = this.settings;
    const stated = this.hints();
    if (kind === 'stamps')
      return new StampClock(sink, firmClaims('--time-unit', timeUnit, stated.timeUnit), stated.rate);
    if (kind === 'arrival') return new ArrivalClock(sink, rate);
    return new FixedClock(sink, inputRate ?? stated.rate ?? rate);
  }
}

/** Two digits, so that rates which differ only by rounding are no conflict. */
function inHertz(rate: number | undefined): string | undefined {
  return rate === undefined ? undefined : `${Number(rate.toPrecision(2))} Hz`;
}
