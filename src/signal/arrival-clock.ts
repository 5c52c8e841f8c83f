import { list, natural, number, optional, record } from '../state/shape.js';
import { Stateful } from '../state/stateful.js';
import type { Clock, TimedSink } from './clock.js';
import { CHANGE, warnOfNewRate } from './pace-watch.js';

const MEASURE_SECONDS = 2;
const MOST_HELD = 10_000;
const FORGET_SECONDS = 60;
const SHORTEST_SILENCE = 1;
const LONGEST_USUAL_WAIT = 3;
/** Readings that arrive closer together than this belong to one burst. */
const BURST_SPACING = 0.002;
/** A fast sender never pauses, so its flow is cut into bursts of this many seconds. */
const LONGEST_BURST = 0.5;
/** Faster than any accelerometer that streams: this is a backlog. */
const SHORTEST_PERIOD = 1e-4;
const BURSTS_OF_A_FLOW = 3;

interface State {
  held: [x: number, y: number, z: number][];
  t: number;
  period: number | undefined;
  firstArrival: number | undefined;
  lastArrival: number | undefined;
  usualWait: number;
  /** Seconds and readings from one start of a burst to another, with old ones fading. */
  seconds: number;
  readings: number;
  /** The burst that is still open. */
  burstStart: number | undefined;
  burstSize: number;
  /** How many bursts have begun since the last silence. An older state has none. */
  bursts?: number;
  /** The period that a change is measured against. */
  settled?: number;
}

const STATE = record<State>({
  held: list(record<State['held'][number]>([number, number, number])),
  t: number,
  period: optional(number),
  firstArrival: optional(number),
  lastArrival: optional(number),
  usualWait: number,
  seconds: number,
  readings: number,
  burstStart: optional(number),
  burstSize: natural,
  bursts: optional(natural),
  settled: optional(number),
});

/** Times live readings that have no stamps: evenly, at the rate at which they arrive on average. */
export class ArrivalClock extends Stateful<State> implements Clock {
  constructor(
    private readonly sink: TimedSink,
    private readonly fallbackRate: number,
  ) {
    super(
      {
        held: [],
        t: 0,
        period: undefined,
        firstArrival: undefined,
        lastArrival: undefined,
        usualWait: 0,
        seconds: 0,
        readings: 0,
        burstStart: undefined,
        burstSize: 0,
      },
      STATE,
    );
  }

  get period(): number | undefined {
    return this.state.period;
  }

  get isRateGuessed(): boolean {
    return (
      this.state.period === 1 / this.fallbackRate && this.measuredPeriod(MEASURE_SECONDS / 10) === undefined
    );
  }

  push(_stamp: number, x: number, y: number, z: number, arrival: number = 0): void {
    const { state } = this;
    const wait = arrival - (state.lastArrival ?? arrival);
    state.lastArrival = arrival;
    state.firstArrival ??= arrival;
    const isOverdue = arrival - (state.burstStart ?? state.firstArrival) > LONGEST_BURST;
    if (isOverdue || wait > Math.max(BURST_SPACING, state.usualWait / 4)) this.beginBurst(arrival, wait);
    state.burstSize++;

    if (state.period !== undefined) {
      this.emit(x, y, z, state.period);
      return;
    }
    state.held.push([x, y, z]);
    if (state.seconds >= MEASURE_SECONDS || state.held.length >= MOST_HELD) this.release();
  }

  release(reason?: 'stall' | 'end'): void {
    const { state } = this;
    // A lone reading before a stall is a slow sender's, and says nothing of its rate.
    if (state.held.length <= (reason === 'stall' ? 1 : 0)) return;
    state.period = this.measuredPeriod(MEASURE_SECONDS / 10);
    if (state.period === undefined) {
      state.period = 1 / this.fallbackRate;
      this.sink.warn(
        'rate-assumed',
        `The samples have no times and their arrival shows no rate, so they are taken as ${this.fallbackRate} Hz; if that is wrong, set --input-rate.`,
      );
    }
    for (const [x, y, z] of state.held.splice(0)) this.emit(x, y, z, state.period);
  }

  private beginBurst(arrival: number, wait: number): void {
    const { state } = this;
    const longestWait = Math.max(SHORTEST_SILENCE, 3 * state.usualWait);
    const isSilence = wait > longestWait && state.burstStart !== undefined;
    // A sender that was in full flow has gone to sleep. Only one that sends in lumps may just have longer waits.
    const isSleep = isSilence && (state.bursts ?? 0) >= BURSTS_OF_A_FLOW;
    state.bursts = isSilence ? 0 : (state.bursts ?? 0) + 1;
    if (isSilence) {
      this.release();
      this.sink.interrupt('gap');
      state.t += wait;
    } else if (state.burstStart !== undefined) {
      // The very first burst never counts: it holds whatever queued up before the connection.
      const span = arrival - state.burstStart;
      const kept = state.period === undefined ? 1 : Math.exp(-span / FORGET_SECONDS);
      state.seconds = kept * state.seconds + span;
      state.readings = kept * state.readings + state.burstSize;
      if (state.period !== undefined) this.follow(this.measuredPeriod(MEASURE_SECONDS));
    }
    if (!isSleep) state.usualWait = Math.min(LONGEST_USUAL_WAIT, Math.max(wait, 0.95 * state.usualWait));
    state.burstStart = arrival;
    state.burstSize = 0;
  }

  private follow(period: number | undefined): void {
    if (period === undefined) return;
    const { state } = this;
    state.period = period;
    state.settled ??= period;
    if (Math.abs(Math.log(period / state.settled)) < Math.log(CHANGE.ofRate)) return;
    warnOfNewRate(this.sink, state.settled, period);
    // What was measured before the change would only slow the next estimate down.
    [state.settled, state.seconds, state.readings] = [undefined, 0, 0];
  }

  private measuredPeriod(leastSeconds: number): number | undefined {
    const period = this.state.seconds / this.state.readings;
    return this.state.seconds >= leastSeconds && period >= SHORTEST_PERIOD ? period : undefined;
  }

  private emit(x: number, y: number, z: number, period: number): void {
    this.sink.reading(this.state.t, x, y, z);
    this.state.t += period;
  }
}
