import { clamp, roundTo } from '../helpers/numeric.js';
import type { InputCode } from '../messages/codes.js';
import {
  type Command,
  eventMessage,
  type InputEvent,
  type NormalizerOutput,
  SAME_TIME,
  type SampleBlock,
  type StreamFormat,
} from '../messages/samples.js';
import { list, natural, number, optional, record, text } from '../state/shape.js';
import { Stateful } from '../state/stateful.js';
import { BREAK_KIND, type BreakKind } from './clock.js';
import { ReadingQueue } from './reading-queue.js';
import type { GridSink } from './resampler.js';

/** Samples keep six decimals, far below any sensor's noise, so that their CSV reads back exactly. */
const MICRO = 1e6;
/** No footfall is beyond the range for this long. */
const CLIPPED_SECONDS = 0.5;

interface State {
  t: number;
  samples: number;
  clipped: number;
  clippedInARow: number;
  pendingBreak: BreakKind | undefined;
  warned: string[];
}

const STATE = record<State>({
  t: number,
  samples: natural,
  clipped: natural,
  clippedInARow: natural,
  pendingBreak: optional(BREAK_KIND),
  warned: list(text),
});

type OpenBlock = Pick<SampleBlock, 't' | 'x' | 'y' | 'z' | 'command'> & { readings: number[] };

function emptyBlock(t: number): OpenBlock {
  return { t: roundTo(t, MICRO), x: [], y: [], z: [], readings: [] };
}

/** What a block says of its input. */
export type InputFacts = Pick<SampleBlock, 'input' | 'isUnitInferred'>;

/** The last stage of normalising: clips samples, and gathers them and the events between them. */
export class BlockWriter extends Stateful<State> implements GridSink {
  private output: NormalizerOutput[] = [];
  private open: OpenBlock | undefined;

  constructor(
    private readonly format: StreamFormat,
    private readonly readings: ReadingQueue,
    private readonly inputFacts: () => InputFacts,
  ) {
    super({ t: 0, samples: 0, clipped: 0, clippedInARow: 0, pendingBreak: undefined, warned: [] }, STATE);
  }

  get clipped(): number {
    return this.state.clipped;
  }

  get isClipping(): boolean {
    return this.state.clippedInARow >= CLIPPED_SECONDS * this.format.rate;
  }

  sample(t: number, x: number, y: number, z: number): void {
    const { state } = this;
    const { range } = this.format;
    const before = state.t;
    state.t = t;
    if (state.pendingBreak) {
      this.releaseReadings(before + 1 / this.format.rate - SAME_TIME);
      this.announceBreak(state.pendingBreak, t - before);
    }
    if (Math.max(Math.abs(x), Math.abs(y), Math.abs(z)) > range) this.countClipped();
    else state.clippedInARow = 0;
    state.samples++;
    if (!this.open?.x.length) this.open = emptyBlock(t);
    this.readings.moveUpTo(t + SAME_TIME / 2, this.open.readings);
    this.open.x.push(roundTo(clamp(x, -range, range), MICRO));
    this.open.y.push(roundTo(clamp(y, -range, range), MICRO));
    this.open.z.push(roundTo(clamp(z, -range, range), MICRO));
  }

  /** The event waits for the next sample, which gives it its time. */
  interrupt(kind: BreakKind): void {
    if (this.state.samples > 0 && this.state.pendingBreak !== 'restart') this.state.pendingBreak = kind;
  }

  /** Each kind of trouble is reported once. */
  warn(code: InputCode, message: string): void {
    if (this.state.warned.includes(code)) return;
    this.state.warned.push(code);
    this.event({ kind: 'warning', code, message });
  }

  /** A block goes first, so that whoever reads the event knows the stream's format and latest counts. */
  event(body: InputEvent): void {
    this.touch();
    this.closeBlock();
    this.output.push(eventMessage(this.format.stream, roundTo(this.state.t, MICRO), body));
  }

  command(command: Command): void {
    this.closeBlock();
    this.open = { ...emptyBlock(this.state.t), command };
  }

  /** Makes sure that a block goes out, even an empty one, because the input's counts have changed. */
  touch(): OpenBlock {
    this.open ??= emptyBlock(this.state.t);
    return this.open;
  }

  /** Before a break or the end, the last readings have no sample to wait for. */
  releaseReadings(until: number = Number.POSITIVE_INFINITY): void {
    this.readings.moveUpTo(until, this.touch().readings);
  }

  take(): NormalizerOutput[] {
    this.closeBlock();
    const { output } = this;
    this.output = [];
    return output;
  }

  private countClipped(): void {
    const { rate, range } = this.format;
    this.state.clipped++;
    if (++this.state.clippedInARow < CLIPPED_SECONDS * rate) return;
    this.warn(
      'clipping',
      `The samples stay beyond ±${range} g and are clipped; check --unit, or raise --range.`,
    );
  }

  private announceBreak(kind: BreakKind, seconds: number): void {
    this.state.pendingBreak = undefined;
    this.event(kind === 'gap' ? { kind, seconds: roundTo(seconds, MICRO) } : { kind });
  }

  closeBlock(): void {
    if (!this.open) return;
    const { stream, rate, range } = this.format;
    const { readings, ...samples } = this.open;
    const block: SampleBlock = {
      type: 'samples',
      v: 1,
      stream,
      dt: 1 / rate,
      ...samples,
      range,
      ...this.inputFacts(),
    };
    this.output.push(Object.defineProperty(block, 'readings', { value: readings }));
    this.open = undefined;
  }
}
