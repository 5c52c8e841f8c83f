import type { InputStatus, Normalized } from '../messages.js';
import { roundTo } from '../numeric.js';
import { copyState } from '../state.js';
import { ArrivalClock } from './arrival-clock.js';
import { BlockWriter, type BlockWriterState } from './block-writer.js';
import { type Clock, FixedClock, type TimedSink } from './clock.js';
import type { NormalizeSettings } from './normalize-options.js';
import type { Batch, FormatHints } from './reading.js';
import { Resampler, type ResamplerState } from './resampler.js';
import { StampClock } from './stamp-clock.js';
import { UnitGate, type UnitGateState } from './unit-gate.js';

/** Beyond any sensor's counts, and small enough that sums of readings stay finite. */
const LARGEST_VALUE = 1e12;
/** Nanoseconds since 1970 stay below this. */
const LARGEST_STAMP = 1e19;

type ClockKind = 'fixed' | 'stamps' | 'arrival';

interface State {
  clockKind: ClockKind | undefined;
  hints: FormatHints;
  bad: number;
  late: number;
  isStalled: boolean;
}

export interface NormalizerState {
  own: State;
  clock: unknown;
  resampler: ResamplerState;
  gate: UnitGateState;
  writer: BlockWriterState;
}

/** Turns one stream's readings into samples in g on an even grid: clock, resampler, unit, range. */
export class Normalizer {
  private state: State = { clockKind: undefined, hints: {}, bad: 0, late: 0, isStalled: false };
  private clock: Clock | undefined;
  private readonly settings: NormalizeSettings;
  private readonly writer: BlockWriter;
  private readonly gate: UnitGate;
  private readonly resampler: Resampler;

  constructor(stream: string, settings: NormalizeSettings) {
    const { rate, range } = settings;
    this.settings = settings;
    this.writer = new BlockWriter({ stream, rate, range }, () => this.inputStatus());
    this.gate = new UnitGate(this.writer, rate);
    this.resampler = new Resampler(this.gate, rate);
  }

  push({ values, arrival, hints, bad = 0, notices = [] }: Batch): Normalized[] {
    const { state, writer } = this;
    const lostBefore = state.bad + state.late;
    state.bad += bad;
    for (const { code, message } of notices) writer.warn(code, message);
    if (hints) state.hints = hints;
    const unit = this.settings.unit ?? state.hints.unit;
    if (unit !== undefined && unit !== this.gate.unit) this.gate.use(unit);
    if (state.isStalled && values.length > 0) {
      state.isStalled = false;
      writer.event({ kind: 'resumed' });
    }
    for (let i = 0; i < values.length; i += 4) {
      this.read(values[i], values[i + 1], values[i + 2], values[i + 3], arrival);
    }
    if (state.bad + state.late > lostBefore) writer.touch();
    return writer.take();
  }

  /** The sender has gone quiet. */
  stall(): Normalized[] {
    if (this.state.isStalled) return [];
    this.state.isStalled = true;
    this.clock?.release('stall');
    this.writer.event({ kind: 'stalled' });
    return this.writer.take();
  }

  end(): Normalized[] {
    this.clock?.release('end');
    this.resampler.flush();
    this.gate.flush();
    this.writer.touch();
    return this.writer.take();
  }

  save(): NormalizerState {
    return {
      own: copyState(this.state),
      clock: this.clock?.save(),
      resampler: this.resampler.save(),
      gate: this.gate.save(),
      writer: this.writer.save(),
    };
  }

  restore(saved: NormalizerState): void {
    this.state = copyState(saved.own);
    this.clock = this.state.clockKind && this.createClock(this.state.clockKind);
    this.clock?.restore(saved.clock);
    this.resampler.restore(saved.resampler);
    this.gate.restore(saved.gate);
    this.writer.restore(saved.writer);
  }

  private read(t: number, x: number, y: number, z: number, arrival: number | undefined): void {
    const hasStamp = !Number.isNaN(t);
    if (!(isValue(x) && isValue(y) && isValue(z)) || (hasStamp && !isWithin(t, LARGEST_STAMP))) {
      this.state.bad++;
      this.writer.warn('bad-value', 'A reading whose t, x, y or z is no usable number was skipped.');
      return;
    }
    this.state.clockKind ??= this.chooseClock(hasStamp, arrival !== undefined);
    this.clock ??= this.createClock(this.state.clockKind);
    this.clock.push(t, x, y, z, arrival ?? 0);
  }

  private chooseClock(hasStamp: boolean, isLive: boolean): ClockKind {
    if (this.settings.inputRate !== undefined) return 'fixed';
    if (hasStamp) return 'stamps';
    if (isLive) return 'arrival';
    this.writer.warn(
      'rate-assumed',
      `The samples have no time (t), so they are taken as ${this.settings.rate} Hz; if that is wrong, set --input-rate.`,
    );
    return 'fixed';
  }

  private createClock(kind: ClockKind): Clock {
    const { rate, inputRate, timeUnit } = this.settings;
    const sink: TimedSink = {
      reading: (t, x, y, z) => this.resampler.push(t, x, y, z, this.clock?.period ?? 1 / rate),
      interrupt: (breakKind) => this.resampler.interrupt(breakKind),
      dropped: (why, count) => this.countDropped(why, count),
      warn: (code, message) => this.writer.warn(code, message),
    };
    if (kind === 'stamps') return new StampClock(sink, timeUnit ?? this.state.hints.timeUnit);
    return kind === 'arrival' ? new ArrivalClock(sink, rate) : new FixedClock(sink, inputRate ?? rate);
  }

  private countDropped(why: 'late' | 'bad', count: number): void {
    this.state[why] += count;
    if (why === 'bad') return;
    this.writer.warn(
      'late-sample',
      'Samples with repeated or out-of-place time stamps are dropped; status counts them as "late". If there are many, give each sensor its own stream, or ignore the stamps with --input-rate.',
    );
  }

  private inputStatus(): InputStatus {
    const { hints, bad, late } = this.state;
    const period = this.clock?.period;
    return {
      detected: {
        format: hints.format,
        columns: hints.columns,
        unit: this.gate.unit,
        timeUnit: this.clock?.timeUnit,
      },
      rate: period === undefined ? null : roundTo(1 / period, 10),
      bad,
      late,
      clipped: this.writer.clipped,
    };
  }
}

function isValue(value: number): boolean {
  return isWithin(value, LARGEST_VALUE);
}

function isWithin(value: number, limit: number): boolean {
  return Number.isFinite(value) && Math.abs(value) < limit;
}
