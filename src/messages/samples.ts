// The messages that normalising makes. They know of no model and no analysis.
import type { WarningCode } from './codes.js';
import type { Notice } from './errors.js';

export interface Envelope {
  /** Version of the message format. */
  v: 1;
  stream: string;
  /** Stream time in seconds. */
  t: number;
}

/** Normalised samples in g. Element `i` is for `t + i * dt`. */
export interface SamplesMessage extends Envelope {
  type: 'samples';
  dt: number;
  x: number[];
  y: number[];
  z: number[];
}

export type InputEvent =
  | { kind: 'gap'; seconds: number }
  | { kind: 'restart' | 'stalled' | 'resumed' }
  | ({ kind: 'warning' } & Notice<WarningCode>);

export type EventOf<Body> = Envelope & { type: 'event' } & Body;

/** How firm a choice is: given by the user, stated by the input, borne out by the data, or guessed. The earlier wins. */
export type Standing = 'given' | 'stated' | 'borne-out' | 'guessed';

export type Standings = Partial<Record<'columns' | 'unit' | 'timeUnit' | 'rate' | 'dateOrder', Standing>>;

/** What was found out about a sender. A field is absent until it is known. */
export interface Detected {
  format?: string;
  columns?: string;
  unit?: string;
  /** Why that unit was chosen. */
  unitReason?: string;
  timeUnit?: string;
  /** `dmy`, `mdy` or `ymd`, for dates that could be read in several ways. */
  dateOrder?: string;
  /** The stamps are dates that name no zone, and are taken as UTC. */
  hasNoZone?: boolean;
  standing?: Standings;
  /** Other fields, sensors or files that could have been read, each with the reason against it. */
  passedOver?: string[];
}

/** The warnings whose cause a status goes on showing for as long as it lasts. */
export const LASTING_FAULTS = ['sensor-frozen', 'axis-stuck', 'slow-sender', 'clipping'] as const;

/** `unchanging` has no warning: a sensor that repeats one reading of 1 g may be frozen, or only coarse and at rest. */
export const SENSOR_FAULTS: readonly SensorFault[] = [...LASTING_FAULTS, 'unchanging'];
export type SensorFault = (typeof LASTING_FAULTS)[number] | 'unchanging';

export interface InputStatus {
  detected: Detected;
  /** The sender's own rate in Hz. */
  rate: number | null;
  /** How far the steps between its stamps are from their mean, in seconds. */
  jitter: number | null;
  /** Seconds by which a live stream's newest sample came later than its promptest one did. */
  lag: number | null;
  /** Readings that never came, and were bridged. */
  missing: number;
  /** Lines, messages or readings that could not be read. */
  bad: number;
  /** Readings dropped as too late or doubled. */
  late: number;
  /** Samples with an axis beyond the range. */
  clipped: number;
  /** What is wrong with the sensor at this moment, if anything. */
  faults?: SensorFault[];
}

export type StreamState = 'warming' | 'live' | 'stalled' | 'ended';

/** Whether samples are coming: the stream has neither stalled nor ended. */
export function isFlowing({ state }: { state: StreamState }): boolean {
  return state === 'live' || state === 'warming';
}

/** What a person can tell a stream. Each analysis adds its own here, since this room knows of none. */
export interface Commands {}
export type Command = keyof Commands;

/** Samples with the state of their input. It has no samples when only that state has changed. */
export interface SampleBlock extends SamplesMessage {
  /** Each axis is within this many g, either way. */
  range: number;
  input: InputStatus;
  /** Whether the unit was worked out, and neither stated nor guessed. */
  isUnitInferred?: boolean;
  /** The stream is ending, and its state is saved for the last time right after this block. */
  isBeforeLastSave?: boolean;
  /**
   * The sender's own readings up to the last sample, neither resampled nor clipped: t, x, y and z for each, in stream
   * time and g. It is not enumerable, so a copy whose samples were changed does not keep readings that belie them.
   */
  readonly readings?: number[];
  /** It travels with the samples, so that it takes effect at the same one on any host. */
  command?: Command;
}

/** In seconds. A reading that is no later than this after a sample goes with that sample. */
export const SAME_TIME = 2e-6;

/** Where a block does not have the sender's own readings, its samples stand in for them. */
export function readingsOf({
  readings,
  t,
  dt,
  x,
  y,
  z,
}: SamplesMessage & Pick<SampleBlock, 'readings'>): readonly number[] {
  return readings ?? x.flatMap((_, i) => [t + i * dt, x[i], y[i], z[i]]);
}

export type NormalizerOutput = SampleBlock | EventOf<InputEvent>;

/** What normalising makes of a stream. */
export interface StreamFormat {
  stream: string;
  rate: number;
  range: number;
}

export function eventMessage<const Body extends { kind: string }>(
  stream: string,
  t: number,
  body: Body,
): EventOf<Body> {
  return { type: 'event', v: 1, stream, t, ...body };
}
