import type { Command } from './analyses/analysis.js';
import {
  ANALYSIS_MESSAGE_TYPES,
  type AnalysisEvent,
  type AnalysisReport,
  type AnalysisStatus,
} from './analyses/table.js';
import type { WarningCode } from './codes.js';
import type { Notice } from './errors.js';
import type { ClusterShape, ModelDetail } from './models/forecaster.js';

interface Envelope {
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

export interface Curves {
  x: number[];
  y: number[];
  z: number[];
  magnitude: number[];
}

/** `t` is the time of the last sample seen, and element `i` is for `t + (i + 1) * dt`. */
export interface ForecastMessage extends Envelope, Curves {
  type: 'forecast';
  model: string;
  dt: number;
  /** The share of true values that the band is meant to hold. */
  level: number;
  lower: Curves;
  upper: Curves;
  /** From `cluster`: the cluster that the present belongs to. */
  cluster?: number;
  /** From `chmm`: the most likely hidden state. */
  state?: number;
}

/** Why a model forecast what it did. The curves are of the magnitude. */
export interface Explanation {
  /** The samples up to now that were matched. */
  present: number[];
  /** The weightiest, each with the time of its last matched sample. */
  neighbours: { t: number; weight: number; past: number[]; continuation: number[] }[];
}

/** It follows each forecast, for those who ask. */
export interface DetailMessage extends Envelope, Partial<Explanation> {
  type: 'detail';
  model: string;
  dt: number;
  /** The model's mean absolute error so far at each step ahead, in g. Empty until a forecast has been scored. */
  errorByStep: number[];
  /** From `cluster`: the kinds of movement that it knows. */
  clusters?: ClusterShape[];
}

export type EventBody =
  | { kind: 'gap'; seconds: number }
  | AnalysisEvent
  | { kind: 'restart' | 'stalled' | 'resumed' }
  | ({ kind: 'warning' } & Notice<WarningCode>);

export type EventMessage = Envelope & { type: 'event' } & EventBody;

/** What was found out about a sender. A field is absent until it is known. */
export interface Detected {
  format?: string;
  columns?: string;
  unit?: string;
  /** Why that unit was chosen. */
  unitReason?: string;
  timeUnit?: string;
  /** Other fields, sensors or files that could have been read, each with the reason against it. */
  passedOver?: string[];
}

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
}

/** `waiting` is tried again, and `failed` is not. A file that has been read has `ended`. */
export type LinkState = 'waiting' | 'connected' | 'failed' | 'ended';

/** How one source or sink is doing. */
export interface LinkStatus {
  /** Its address, without secrets. */
  name: string;
  state: LinkState;
  /** Why it waits or has failed, and the cure. */
  cause?: string;
  /** Messages that it had to drop, or could not confirm. */
  lost: number;
  /** Datagrams that came after a later one. */
  reordered?: number;
}

export type Links<Status = LinkStatus> = Record<'sources' | 'sinks', Status[]>;

export interface ModelStatus extends ModelDetail {
  forecasts: number;
  /** Forecasts whose whole truth has arrived. */
  scored: number;
  /** Their mean absolute error over the axes, in g. */
  error: number | null;
  /** That error divided by the error of a flat line at the mean of the last 2 s. */
  relativeError: number | null;
  /** The share of their values that lay within the band. */
  coverage: number | null;
  /** The same three over the last 10 s or so. */
  recentError: number | null;
  recentRelativeError: number | null;
  recentCoverage: number | null;
}

export type StreamState = 'warming' | 'live' | 'stalled' | 'ended';

export interface StatusMessage extends Envelope, InputStatus, AnalysisStatus {
  type: 'status';
  state: StreamState;
  samples: number;
  /** Forecasts left out under overload. */
  skipped: number;
  models: Record<string, ModelStatus>;
}

/** What an analysis sends at each hop, for those who ask. */
export type AnalysisMessage = Envelope & AnalysisReport;

export type GaitMessage = Extract<AnalysisMessage, { type: 'gait' }>;

export type Message =
  ForecastMessage | EventMessage | StatusMessage | SamplesMessage | DetailMessage | AnalysisMessage;
export type MessageType = Message['type'];

export const MESSAGE_TYPES: readonly MessageType[] = [
  'forecast',
  'event',
  'status',
  'samples',
  'detail',
  ...ANALYSIS_MESSAGE_TYPES,
];
export const DEFAULT_EMIT: readonly MessageType[] = ['forecast', 'event', 'status'];

/** A host that repeats work in silence must still ask for these, or their analyses would sleep through it. */
export function wakesAnAnalysis(type: MessageType): boolean {
  return ANALYSIS_MESSAGE_TYPES.some((own) => own === type);
}

/** Samples with the state of their input. It has no samples when only that state has changed. */
export interface SampleBlock extends SamplesMessage {
  /** Each axis is within this many g, either way. */
  range: number;
  input: InputStatus;
  /** Whether the unit was worked out, and neither stated nor guessed. */
  isUnitInferred?: boolean;
  /** It travels with the samples, so that it takes effect at the same one on any host. */
  command?: Command;
}

/** What `normalize` gives and `forecast` takes. A stream always opens with a block. */
export type Normalized = SampleBlock | EventMessage;

/** What normalising makes of a stream. */
export interface StreamFormat {
  stream: string;
  rate: number;
  range: number;
}

/** The model that analyses watch, and that is shown first. There is only one, so that an incident gives one event. */
export function leadOf(models: readonly string[]): string {
  return models.includes('ensemble') ? 'ensemble' : models[0];
}

/** Whether samples are coming: the stream has neither stalled nor ended. */
export function isFlowing({ state }: StatusMessage): boolean {
  return state === 'live' || state === 'warming';
}

export function eventMessage(stream: string, t: number, body: EventBody): EventMessage {
  return { type: 'event', v: 1, stream, t, ...body };
}

/** Whether what follows in the stream, if anything, does not join on to what came before. */
export function isBreak(message: Message): boolean {
  if (message.type === 'status') return message.state === 'ended';
  return message.type === 'event' && (message.kind === 'gap' || message.kind === 'restart');
}
