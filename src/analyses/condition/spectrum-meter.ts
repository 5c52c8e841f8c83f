import { toSamples } from '../../helpers/duration.js';
import { clamp, mean } from '../../helpers/numeric.js';
import type { Part } from '../../state/checkpoint.js';
import { flag, list, natural, number, record, where } from '../../state/shape.js';
import { Composite } from '../../state/stateful.js';
import { edgesFor, type Frame, frameOf } from './frame.js';
import { BLOCK_SECONDS, isSteady, levelOf, type Meter, type Moment } from './meter.js';
import { Pace } from './pace.js';

type HeardFrame = Frame & { rate: number; isPatchy: boolean };

interface State {
  /** They are chosen for the rate of the first frame. */
  edges: number[];
  /** x, y and z for each reading of the next frame, and how many readings have come since the last hole. */
  readings: number[];
  unbroken: number;
  /** Seconds of signal since the last frame that had no hole. */
  starved: number;
  /** Oldest first. */
  frames: HeardFrame[];
  samples: number;
}

const FRAME = record<HeardFrame>({
  powers: list(number),
  power: number,
  gravity: list(number, 3),
  rate: number,
  isPatchy: flag,
});
const STATE = where(
  record<State>({
    edges: list(number),
    readings: list(number),
    unbroken: natural,
    starved: number,
    frames: list(FRAME),
    samples: natural,
  }),
  ({ edges, readings, frames }) =>
    readings.length % 3 === 0 && frames.every(({ powers }) => powers.length === 3 * (edges.length - 1)),
);

/** Frames overlap by half, so that seven make two seconds. They are short, so that a hole costs little. */
const FRAME_SECONDS = 0.5;
const FRAMES = 7;
const FRAME_READINGS = [16, 32_768] as const;
/** After so many seconds with no whole frame, it measures across the holes. */
const LONGEST_STARVED = 1.5;

/** Measures the sensor's own readings, at its own rate. It takes them as evenly spaced, whatever their stamps' jitter. */
export class SpectrumMeter extends Composite<State> implements Meter {
  readonly floor = 0.006;
  private readonly pace = new Pace();
  protected readonly parts: Record<string, Part> = { pace: this.pace };
  private readonly blockLength: number;

  /** `rate` is that of the samples, by which it tells the time. */
  constructor(rate: number) {
    super({ edges: [], readings: [], unbroken: 0, starved: 0, frames: [], samples: 0 }, STATE);
    this.blockLength = toSamples(BLOCK_SECONDS, rate);
  }

  get edges(): readonly number[] {
    return this.state.edges;
  }

  read(t: number, x: number, y: number, z: number): void {
    const { state, pace } = this;
    const beat = pace.observe(t);
    // The last frame was measured at the old rate, which may not have been its own.
    if (beat === 'new rate' && state.frames.length > 1)
      state.frames[state.frames.length - 1] = state.frames[state.frames.length - 2];
    // Its samples alone would take minutes to fill a block.
    if (beat === 'lone') state.samples = this.blockLength - 1;
    if (beat !== 'even') {
      state.unbroken = 0;
      if (state.starved < LONGEST_STARVED || beat === 'new rate') state.readings = [];
    }
    state.starved += pace.step;
    state.unbroken++;
    state.readings.push(x, y, z);
    const length = clamp(Math.round(FRAME_SECONDS * pace.rate), ...FRAME_READINGS);
    if (state.readings.length >= 3 * length) this.closeFrame(length);
  }

  observe(): Moment | undefined {
    const { state } = this;
    const { frames } = state;
    state.samples = (state.samples + 1) % this.blockLength;
    if (state.samples > 0 || frames.length < FRAMES) return undefined;
    const meanOf = (read: (frame: HeardFrame) => number): number => mean(frames.map(read));
    return {
      levels: Float32Array.from(frames[0].powers, (_, i) =>
        levelOf(
          meanOf(({ powers }) => powers[i]),
          this.floor,
        ),
      ),
      vibration: Math.sqrt(meanOf(({ power }) => power)),
      isSteady: isSteady(
        frames.map(({ power }) => power),
        this.floor,
      ),
      sensing: {
        gravity: [0, 1, 2].map((axis) => meanOf(({ gravity }) => gravity[axis])),
        rate: Math.min(this.pace.rate, ...frames.map(({ rate }) => rate)),
        isPatchy: frames.some(({ isPatchy }) => isPatchy),
      },
    };
  }

  /** The frames stay, or a link that drops out every few seconds would never give a moment. */
  interrupt(): void {
    this.pace.interrupt();
  }

  discard(): void {
    Object.assign(this.state, { readings: [], unbroken: 0, starved: 0, frames: [] });
  }

  private closeFrame(length: number): void {
    const { state } = this;
    const { rate } = this.pace;
    if (state.edges.length === 0) state.edges = edgesFor(rate);
    const isPatchy = state.unbroken < length;
    const frame = frameOf(state.readings.slice(-3 * length), rate, state.edges);
    state.frames = [...state.frames.slice(1 - FRAMES), { rate, isPatchy, ...frame }];
    state.readings = state.readings.slice(-3 * (length >> 1));
    if (!isPatchy) state.starved = 0;
  }
}
