import { clamp } from '../helpers/numeric.js';
import { float64s, list, natural, number, optional, record, type Shape, where } from '../state/shape.js';
import { Stateful } from '../state/stateful.js';
import type { Steps, TimedSink } from './clock.js';

export type Stamped = [t: number, x: number, y: number, z: number];

/** Holes up to this many seconds, or three periods, are bridged; longer ones are gaps. */
const SHORTEST_GAP = 0.25;
const PERIODS = [1e-6, 3] as const;
/** A hole of this size may be a batch that was overtaken, and is worth waiting for. */
const OVERTAKEN = [0.1, 2.5] as const;
const MOST_WAITING = 10_000;
/** So many readings must agree before a jump in time is believed. */
const WITNESSES = 3;
/** A reading this far ahead of a stream that goes on as before has a wild stamp. */
const WILD_SECONDS = 10;
/** A jump further ahead than this means that the clock was set, not that time passed. */
const CLOCK_SET_SECONDS = 1e7;
const REMEMBERED_READINGS = 2048;
const STEPS_AVERAGED = 1000;
const REMEMBERED_HOLES = 16;

export interface SequencerState {
  period: number;
  /** The times of the run's first reading and of its latest. */
  first: number;
  last: number | undefined;
  /** Readings beyond a hole, in order, waiting for it to fill. */
  ahead: Stamped[];
  /** Readings from the past, which are either late or the start of a new run. */
  behind: Stamped[];
  holes: [from: number, to: number][];
  accepted: number;
  /** Over a longer time than `period`, and without gaps. */
  steps: Steps & { count: number };
  fingerprints: Float64Array;
}

export const STAMPED: Shape<Stamped> = record<Stamped>([number, number, number, number]);

export const SEQUENCER_STATE: Shape<SequencerState> = where(
  record<SequencerState>({
    period: number,
    first: number,
    last: optional(number),
    ahead: list(STAMPED),
    behind: list(STAMPED),
    holes: list(record<[number, number]>([number, number])),
    accepted: natural,
    steps: record<SequencerState['steps']>({ mean: number, jitter: number, count: natural }),
    fingerprints: float64s(REMEMBERED_READINGS),
  }),
  ({ last, accepted }) => last !== undefined || accepted === 0,
);

/** Puts stamped readings in order, and tells late and doubled ones from gaps and restarts. */
export class Sequencer extends Stateful<SequencerState> {
  constructor(private readonly sink: Omit<TimedSink, 'warn'>) {
    const fingerprints = new Float64Array(REMEMBERED_READINGS).fill(Number.NaN);
    super(
      {
        period: 0.01,
        first: 0,
        last: undefined,
        ahead: [],
        behind: [],
        holes: [],
        accepted: 0,
        steps: { mean: 0, jitter: 0, count: 0 },
        fingerprints,
      },
      SEQUENCER_STATE,
    );
  }

  get period(): number {
    return this.state.period;
  }

  set period(seconds: number) {
    this.state.period = clamp(seconds, ...PERIODS);
  }

  get steps(): Steps | undefined {
    return this.state.steps.count > 0 ? this.state.steps : undefined;
  }

  get longestBridge(): number {
    return Math.max(SHORTEST_GAP, 3 * this.state.period);
  }

  /** The latest reading that is neither passed on nor dropped. */
  get unconfirmed(): Stamped | undefined {
    return this.state.behind.at(-1) ?? this.state.ahead.at(-1);
  }

  /** The sender has another rate, so what was measured of the last is of no use. */
  restartAt(period: number): void {
    this.period = period;
    this.state.steps = { mean: 0, jitter: 0, count: 0 };
  }

  push(t: number, x: number, y: number, z: number): void {
    const { state } = this;
    if (state.last !== undefined && t <= state.last) {
      this.fromThePast([t, x, y, z], state.last);
      return;
    }
    if (state.behind.length > 0) this.drop(state.behind.splice(0).length);
    if (this.joinsOn(t)) {
      this.accept(t, x, y, z);
      if (state.ahead.length === 0) return;
      this.dropWild(t);
      // The hole is filling, so there is every reason to wait for the rest of it.
      this.drain(() => true);
    } else {
      const before = state.ahead.findLastIndex((waiting) => waiting[0] <= t);
      state.ahead.splice(before + 1, 0, [t, x, y, z]);
      this.drain((hole) => this.isUnconfirmed(hole) || this.mayYetFill(hole));
    }
  }

  release(reason: 'stall' | 'end'): void {
    this.drain((hole) => this.isUnconfirmed(hole));
    if (reason === 'end') this.drop(this.state.ahead.splice(0).length + this.state.behind.splice(0).length);
  }

  forget(): void {
    this.state.last = undefined;
    this.state.holes = [];
    this.state.fingerprints.fill(Number.NaN);
  }

  private joinsOn(t: number): boolean {
    return this.state.last === undefined || t - this.state.last <= 1.75 * this.state.period;
  }

  private drain(shouldWait: (hole: number) => boolean): void {
    const { state } = this;
    while (state.ahead.length > 0 && state.last !== undefined) {
      const [next] = state.ahead;
      if (!this.joinsOn(next[0])) {
        if (shouldWait(next[0] - state.last)) return;
        this.cross(state.last, next[0]);
      }
      state.ahead.shift();
      if (next[0] === state.last) this.drop(1);
      else this.accept(...next);
    }
  }

  private isUnconfirmed(hole: number): boolean {
    const { holes, last, ahead } = this.state;
    const [from, to] = holes.at(-1) ?? [0, 0];
    // A logger that is slower than any period has such a hole before every reading.
    const isAsBefore = to === last && hole <= 1.75 * (to - from);
    return hole > this.longestBridge && ahead.length < WITNESSES && !isAsBefore;
  }

  private mayYetFill(hole: number): boolean {
    const { ahead } = this.state;
    if (ahead.length >= MOST_WAITING) return false;
    const waited = ahead[ahead.length - 1][0] - ahead[0][0];
    const isBatchSized = hole >= OVERTAKEN[0] && hole <= OVERTAKEN[1];
    return ahead.length < 2 || (isBatchSized && waited < Math.min(2 * hole, this.sink.longestWait?.() ?? 0));
  }

  private cross(from: number, to: number): void {
    if (to - from > CLOCK_SET_SECONDS) {
      this.restart();
      return;
    }
    this.state.holes.push([from, to]);
    if (this.state.holes.length > REMEMBERED_HOLES) this.state.holes.shift();
    const { period, steps } = this.state;
    if (to - from > this.longestBridge) this.sink.interrupt('gap');
    // Among uneven stamps a long step is only a pause between bursts.
    else if (steps.jitter < period / 4) this.sink.lost('missing', Math.round((to - from) / period) - 1);
  }

  private fromThePast(reading: Stamped, last: number): void {
    const { state } = this;
    const [t] = reading;
    // A sender that plays the same data again from its very start has restarted, unless it was all one batch.
    const beginsAnew = t === state.first && last - t > OVERTAKEN[1] && !this.sink.isResent?.();
    const isReplay = state.behind.length > 0 || beginsAnew;
    const isLate =
      last - t <= this.longestBridge ||
      state.holes.some(([from, to]) => t > from && t < to) ||
      (!isReplay && state.fingerprints.includes(fingerprint(...reading)));
    if (isLate) {
      this.drop(1);
      return;
    }
    state.behind.push(reading);
    if (state.behind.length < WITNESSES) return;
    const newRun = state.behind.splice(0);
    this.release('end');
    this.restart();
    for (const first of newRun) this.push(...first);
  }

  private restart(): void {
    this.forget();
    this.sink.interrupt('restart');
  }

  private accept(t: number, x: number, y: number, z: number): void {
    const { state } = this;
    if (state.last === undefined) {
      state.first = t;
    } else {
      if (t - state.last <= this.longestBridge) this.measureStep(t - state.last);
      // The cap keeps one gap from passing for a slower sender, yet lets a real slowdown through.
      const step = Math.min(t - state.last, 8 * state.period);
      this.period = state.period + 0.02 * (step - state.period);
    }
    state.last = t;
    state.fingerprints[state.accepted++ % REMEMBERED_READINGS] = fingerprint(t, x, y, z);
    this.sink.reading(t, x, y, z);
  }

  private measureStep(step: number): void {
    const { steps } = this.state;
    const share = 1 / Math.min(++steps.count, STEPS_AVERAGED);
    steps.mean += share * (step - steps.mean);
    steps.jitter += share * (Math.abs(step - steps.mean) - steps.jitter);
  }

  private dropWild(now: number): void {
    const { ahead } = this.state;
    const firstWild = ahead.findIndex(([t]) => t > now + WILD_SECONDS);
    if (firstWild >= 0) this.drop(ahead.splice(firstWild).length);
  }

  private drop(count: number): void {
    if (count > 0) this.sink.lost('late', count);
  }
}

/** Equal for a reading that is sent again, and all but never for another. */
function fingerprint(t: number, x: number, y: number, z: number): number {
  return t + Math.PI * x + Math.E * y + Math.SQRT2 * z;
}
