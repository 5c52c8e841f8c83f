import type { InputCode } from '../messages/codes.js';
import type { Standing } from '../messages/samples.js';
import type { Part } from '../state/checkpoint.js';
import { natural, oneOf, record, type Shape } from '../state/shape.js';
import { Stateful } from '../state/stateful.js';

export type BreakKind = 'gap' | 'restart';

export const BREAK_KIND: Shape<BreakKind> = oneOf('gap', 'restart');

/** Takes readings in order, with times in seconds that rise between breaks. */
export interface TimedSink {
  reading(t: number, x: number, y: number, z: number): void;
  /** The next reading does not join on to the last one. */
  interrupt(kind: BreakKind): void;
  lost(why: 'late' | 'bad' | 'missing', count: number): void;
  warn(code: InputCode, message: string): void;
  /** Whether the present readings are from a batch that was sent again. */
  isResent?(): boolean;
  /** The most seconds for which the present readings may wait behind a hole, for it to fill. Default 0. */
  longestWait?(): number;
}

/** The mean step between stamps, and the mean distance of a step from it, in seconds. */
export interface Steps {
  mean: number;
  jitter: number;
}

/** Gives each reading its time. */
export interface Clock extends Part {
  /** Seconds between the sender's readings, once known. */
  readonly period: number | undefined;
  /** The unit of the stamps, if they are used. */
  readonly timeUnit?: string;
  readonly timeUnitStanding?: Standing;
  readonly isRateGuessed?: boolean;
  readonly steps?: Steps;
  push(stamp: number, x: number, y: number, z: number, arrival: number | undefined): void;
  /** Stops waiting for more, because the sender has gone quiet or the stream has ended. */
  release(reason: 'stall' | 'end'): void;
  /** The next stamp has nothing to do with the last. */
  forget?(): void;
}

/** Puts reading `i` at `i / rate` seconds. */
export class FixedClock extends Stateful<{ count: number }> implements Clock {
  readonly period: number;

  constructor(
    private readonly sink: TimedSink,
    rate: number,
  ) {
    super({ count: 0 }, record({ count: natural }));
    this.period = 1 / rate;
  }

  push(_stamp: number, x: number, y: number, z: number): void {
    this.sink.reading(this.state.count++ * this.period, x, y, z);
  }

  release(): void {}
}
