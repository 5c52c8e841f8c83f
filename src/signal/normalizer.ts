import { roundTo } from '../helpers/numeric.js';
import type { InputStatus, NormalizerOutput, SensorFault } from '../messages/samples.js';
import { type Checkpoint, CheckpointReader, type Part, savePart } from '../state/checkpoint.js';
import { copyState } from '../state/copy.js';
import { normalizerCheckpoint } from '../state/format-2.js';
import { flag, natural, number, ofShape, optional, record } from '../state/shape.js';
import { BlockWriter } from './block-writer.js';
import type { BreakKind, TimedSink } from './clock.js';
import { Delivery } from './delivery.js';
import { detectedOf } from './detected.js';
import { Habit } from './habit.js';
import { ReadingGuard } from './health/reading-guard.js';
import { SensorWatch } from './health/sensor-watch.js';
import { VibrationWatch } from './health/vibration-watch.js';
import { type NormalizeSettings, WAIT_FOR_LATE } from './normalize-options.js';
import { ReadingQueue } from './reading-queue.js';
import { type Batch, FORMAT_HINTS, type FormatHints } from './reading.js';
import { Resampler } from './resampler.js';
import { type Claim, disputeOf, firmClaims, weigh } from './standing.js';
import { CLOCK_KIND, type ClockKind, type TimeEvidence, Timekeeper } from './timekeeper.js';
import { UnitGate } from './unit-gate.js';
import { STANDARD_GRAVITY } from './units.js';

/** Beyond any sensor's counts, and small enough that sums of readings stay finite. */
const LARGEST_VALUE = 1e12;
/** Nanoseconds since 1970 stay below this. */
const LARGEST_STAMP = 1e19;

/** In readings: longer than any jump. */
const LONGEST_FALL = 150;

interface State {
  hints: FormatHints;
  bad: number;
  late: number;
  missing: number;
  /** Readings in a row without gravity, where it is expected. */
  weightless: number;
  isStalled: boolean;
}

const SAVED = record<State & { clockKind: ClockKind | undefined }>({
  clockKind: optional(CLOCK_KIND),
  hints: FORMAT_HINTS,
  bad: number,
  late: number,
  missing: number,
  weightless: natural,
  isStalled: flag,
});

/** Turns one stream's readings into samples in g on an even grid: guard, clock, resampler, unit, range. */
export class Normalizer {
  private state: State = {
    hints: {},
    bad: 0,
    late: 0,
    missing: 0,
    weightless: 0,
    isStalled: false,
  };
  private readonly delivery = new Delivery();
  private readonly habit = new Habit();
  private readonly readings = new ReadingQueue(() => this.gate.perG);
  private readonly writer: BlockWriter;
  private readonly gate: UnitGate;
  private readonly resampler: Resampler;
  private readonly guard: ReadingGuard;
  private readonly time: Timekeeper;
  private readonly sensor: SensorWatch;
  private readonly vibration: VibrationWatch;
  /** Of the batch that is being read. */
  private batch: Pick<Batch, 'isResent' | 'isInOrder'> & TimeEvidence = { hasStamp: false };
  private readonly counts: Part = {
    save: () => copyState({ clockKind: this.time.kind, ...this.state }),
    restore: (saved) => {
      const { clockKind, ...state } = copyState(ofShape(SAVED, saved));
      this.state = state;
      if (clockKind) this.time.start(clockKind);
      else this.time.forget();
    },
  };

  constructor(
    stream: string,
    private readonly settings: NormalizeSettings,
    /** Why the settings have a unit, if no flag gave it. */
    private readonly unitReason?: string,
  ) {
    const { rate, range } = settings;
    this.writer = new BlockWriter({ stream, rate, range }, this.readings, () => ({
      input: this.inputStatus(),
      isUnitInferred: this.gate.isInferred,
    }));
    const { writer } = this;
    const warn: TimedSink['warn'] = (code, message) => writer.warn(code, message);
    const lost: TimedSink['lost'] = (why, count) => this.countLost(why, count);
    const reading: TimedSink['reading'] = (t, x, y, z) =>
      this.time.clockFor(this.batch).push(t, x, y, z, this.batch.arrival);
    this.guard = new ReadingGuard({ reading, lost, warn }, settings.offset);
    this.time = new Timekeeper({ ...this.timedSink(), lost, warn }, settings, () => this.state.hints);
    this.sensor = new SensorWatch(writer, rate, () => this.gate.choice?.isGuess === true);
    this.gate = new UnitGate(this.sensor, rate, () => this.guard.areWhole);
    this.vibration = new VibrationWatch(this.gate, rate, warn);
    this.resampler = new Resampler(this.vibration, rate, (t, x, y, z) => this.readings.add(t, x, y, z));
  }

  push({
    values,
    arrival,
    waited = 0,
    hints,
    bad = 0,
    notices = [],
    command,
    isResent,
    isInOrder,
    isRestart,
  }: Batch): NormalizerOutput[] {
    const { state, writer } = this;
    const lostBefore = state.bad + state.late;
    state.bad += bad;
    for (const { code, message } of notices) writer.warn(code, message);
    if (hints) state.hints = hints;
    this.gate.expect(this.statedUnit(), state.hints.likelyUnit);
    if (arrival !== undefined && values.length > 0) {
      this.delivery.arrived(values.length / 4, arrival, waited);
      this.habit.arrived(arrival);
    }
    if (state.isStalled && values.length > 0) {
      state.isStalled = false;
      writer.event({ kind: 'resumed' });
    }
    if (isRestart) this.restart();
    if (values.length > 0)
      this.batch = {
        arrival,
        isResent,
        isInOrder,
        hasStamp: values.some((value, i) => i % 4 === 0 && !Number.isNaN(value)),
      };
    for (let i = 0; i < values.length; i += 4)
      this.read(values[i], values[i + 1], values[i + 2], values[i + 3]);
    this.checkRate();
    if (state.bad + state.late > lostBefore) writer.touch();
    if (command) writer.command(command);
    return writer.take();
  }

  /** The seconds of silence after which a live sender has stalled. */
  get patience(): number {
    return this.settings.stallAfter ?? this.habit.patience;
  }

  /** The sender has gone quiet, so nothing waits for its next readings. */
  release(): NormalizerOutput[] {
    this.guard.release();
    this.time.clock?.release('stall');
    return this.writer.take();
  }

  /** It has been quiet for longer than its patience. */
  stall(): NormalizerOutput[] {
    if (this.state.isStalled) return [];
    this.state.isStalled = true;
    const held = this.release();
    this.writer.event({ kind: 'stalled' });
    return [...held, ...this.writer.take()];
  }

  /** The input's present counts, in a block with no samples. */
  announce(): NormalizerOutput[] {
    this.writer.touch();
    return this.writer.take();
  }

  end(): NormalizerOutput[] {
    this.guard.release();
    this.time.clock?.release('end');
    this.checkRate();
    this.resampler.flush();
    this.gate.flush();
    this.writer.releaseReadings();
    return this.writer.take();
  }

  save(): Checkpoint {
    const { readingSettings } = this;
    const { clock } = this.time;
    const parts = {
      input: savePart(this.counts),
      resampler: savePart(this.resampler),
      writer: savePart(this.writer),
      unit: savePart(this.gate, readingSettings),
      guard: savePart(this.guard, readingSettings),
      sensor: savePart(this.sensor, readingSettings),
      vibration: savePart(this.vibration),
      readings: savePart(this.readings, readingSettings),
      habit: savePart(this.habit),
      ...(clock && { clock: savePart(clock, readingSettings) }),
    };
    return { rate: this.settings.rate, parts };
  }

  /** If the sender's time is lost, as it is under other settings, the sender is taken as restarted. */
  restore(saved: unknown): void {
    const { readingSettings, writer } = this;
    const reader = new CheckpointReader(normalizerCheckpoint(saved), this.settings.rate);
    const hasInput = reader.restore('input', this.counts);
    const hasGrid = reader.restore('resampler', this.resampler);
    reader.restore('writer', writer);
    reader.restore('unit', this.gate, readingSettings);
    // Earlier releases had none of these, and they lose nothing by beginning afresh.
    if (reader.has('guard')) reader.restore('guard', this.guard, readingSettings);
    if (reader.has('sensor')) reader.restore('sensor', this.sensor, readingSettings);
    if (reader.has('vibration')) reader.restore('vibration', this.vibration);
    if (reader.has('readings')) reader.restore('readings', this.readings, readingSettings);
    if (reader.has('habit')) reader.restore('habit', this.habit);
    const { clock } = this.time;
    const hasClock = !clock || reader.restore('clock', clock, readingSettings);
    const warning = reader.warning();
    if (warning) writer.event({ kind: 'warning', ...warning });
    if (hasInput && hasGrid && hasClock) return;
    this.time.forget();
    this.resampler.forget();
    writer.interrupt('restart');
  }

  private restart(): void {
    this.guard.release();
    this.time.clock?.release('end');
    this.time.clock?.forget?.();
    this.interrupt('restart');
  }

  private interrupt(kind: BreakKind): void {
    // Without stamps, a gap is itself only read from the arrivals.
    if (kind === 'restart' || this.time.kind === 'stamps') this.delivery.interrupt(kind);
    this.resampler.interrupt(kind);
  }

  private get readingSettings(): object {
    const { unit, offset, timeUnit, inputRate } = this.settings;
    return { unit, offset, timeUnit, inputRate };
  }

  private statedUnit(): Claim | undefined {
    const verdict = weigh(firmClaims('--unit', this.settings.unit, this.state.hints.unit));
    const dispute = verdict && disputeOf('The unit', verdict, '--unit');
    if (dispute) this.writer.warn('choices-conflict', dispute);
    return verdict && this.unitReason ? { ...verdict, why: this.unitReason } : verdict;
  }

  private checkRate(): void {
    const warning = this.time.rateNotice(this.delivery.period);
    if (warning) this.writer.warn(warning.code, warning.message);
  }

  private faults(): SensorFault[] {
    const faults = this.sensor.fault ? [this.sensor.fault] : [];
    if (this.writer.isClipping) faults.push('clipping');
    if (this.time.rateNotice(this.delivery.period)?.code === 'slow-sender') faults.push('slow-sender');
    return faults;
  }

  private read(t: number, x: number, y: number, z: number): void {
    const hasStamp = !Number.isNaN(t);
    if (!(isValue(x) && isValue(y) && isValue(z)) || (hasStamp && !isWithin(t, LARGEST_STAMP))) {
      this.state.bad++;
      this.writer.warn('bad-value', 'A reading whose t, x, y or z is no usable number was skipped.');
      return;
    }
    if (this.state.hints.hasGravity) this.checkGravity(Math.hypot(x, y, z));
    this.guard.push(t, x, y, z);
  }

  private checkGravity(metricSize: number): void {
    this.state.weightless = metricSize < STANDARD_GRAVITY / 2 ? this.state.weightless + 1 : 0;
    if (this.state.weightless !== LONGEST_FALL) return;
    this.writer.warn(
      'no-gravity',
      'Gravity does not show, though this sender includes it; check that the chosen sensor is the accelerometer.',
    );
  }

  /** Takes the readings that the clock has timed. */
  private timedSink(): Omit<TimedSink, 'lost' | 'warn'> {
    return {
      reading: (t, x, y, z) => {
        this.delivery.reached(t);
        const period = this.time.clock?.period ?? 1 / this.settings.rate;
        this.vibration.reading(x, y, z, period);
        this.resampler.push(t, x, y, z, period);
      },
      interrupt: (kind) => this.interrupt(kind),
      isResent: () => this.batch.isResent === true,
      longestWait: () => this.settings.waitForLate ?? (this.batch.isInOrder ? 0 : WAIT_FOR_LATE.fallback),
    };
  }

  private countLost(why: 'late' | 'bad' | 'missing', count: number): void {
    this.state[why] += count;
    if (why !== 'late') return;
    this.writer.warn(
      'late-sample',
      'Samples with repeated or out-of-place time stamps are dropped; status counts them as "late". If there are many, give each sensor its own stream, or ignore the stamps with --input-rate.',
    );
  }

  private inputStatus(): InputStatus {
    const { hints, bad, late, missing } = this.state;
    const [period, jitter, lag] = [this.time.period, this.time.clock?.steps?.jitter, this.delivery.lag];
    const faults = this.faults();
    return {
      detected: detectedOf(hints, this.gate, this.time),
      rate: period === undefined ? null : roundTo(1 / period, 10),
      jitter: jitter === undefined ? null : roundTo(jitter, 1e6),
      lag: lag === undefined ? null : roundTo(lag, 1e3),
      missing,
      bad,
      late,
      clipped: this.writer.clipped,
      ...(faults.length > 0 && { faults }),
    };
  }
}

function isValue(value: number): boolean {
  return isWithin(value, LARGEST_VALUE);
}

function isWithin(value: number, limit: number): boolean {
  return Number.isFinite(value) && Math.abs(value) < limit;
}
