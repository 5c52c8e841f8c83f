import {
  ANALYSIS_MESSAGE_TYPES,
  type AnalysisEvent,
  type AnalysisReport,
  type AnalysisStatus,
} from '../analyses/index.js';
import type { ClusterShape } from '../models/forecaster.js';
import type { ModelStatus } from '../scoring/metrics.js';
import type { Curves } from './curves.js';
import type {
  Envelope,
  EventOf,
  InputEvent,
  InputStatus,
  SampleBlock,
  SamplesMessage,
  StreamState,
} from './samples.js';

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

export type EventBody = InputEvent | AnalysisEvent;
export type EventMessage = EventOf<EventBody>;

export interface StatusMessage extends Envelope, InputStatus, AnalysisStatus {
  type: 'status';
  state: StreamState;
  samples: number;
  /** Forecasts left out under overload. */
  skipped: number;
  /** Only under overload: `forecasts` while most are skipped, and each model that is paused or catching up. */
  shed?: string[];
  models: Record<string, ModelStatus>;
}

/** What an analysis sends at each hop, for those who ask. */
export type AnalysisMessage = Envelope & AnalysisReport;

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

/** What `normalize` gives and `forecast` takes. A stream always opens with a block. */
export type Normalized = SampleBlock | EventMessage;

/** The model that analyses watch, and that is shown first. There is only one, so that an incident gives one event. */
export function leadOf(models: readonly string[]): string {
  return models.includes('ensemble') ? 'ensemble' : models[0];
}

/** Whether what follows in the stream, if anything, does not join on to what came before. */
export function isBreak(message: Message): boolean {
  if (message.type === 'status') return message.state === 'ended';
  return message.type === 'event' && (message.kind === 'gap' || message.kind === 'restart');
}
