import type { ParameterTable } from '../helpers/parameters.js';
import type { History } from '../signal/history.js';
import type { Rest } from '../signal/rest.js';

/** Where a model writes its forecast. Each array has one element per step ahead. */
export interface Forecast {
  /** One array per channel. */
  readonly axes: readonly Float32Array[];
  /** The length of the vector. If the model leaves it alone, it is worked out from the axes. */
  readonly magnitude: Float32Array;
  /**
   * Optional: the absolute error that the model expects at each step, for each channel and then the magnitude.
   * It shapes the bands, which are calibrated with or without it.
   */
  readonly spread: readonly Float32Array[];
  /** The group of segments that the forecast was drawn from, if the model has such. It goes into the message. */
  cluster?: number;
  /** The most likely hidden state, if the model has such. It goes into the message. */
  state?: number;
}

/** What a model adds to its entry in `status`. */
export interface ModelDetail {
  /** From `ensemble`: its members' weights for the steps up to `until` seconds ahead. */
  weights?: { until: number; members: Record<string, number> }[];
}

/** One of the `cluster` model's kinds of movement. */
export interface ClusterShape {
  /** As a forecast's `cluster`. Rest is 0. */
  number: number;
  /** The magnitude of its centre in g, at even steps over a segment. Rest has none. */
  shape: number[];
}

/** The contract of every model. One instance serves one stream. */
export interface Forecaster {
  /** Learns from the next sample, one value per channel. The array is used again, so copy what you keep. */
  observe(sample: Float32Array): void;
  /** Writes a forecast and returns true, or returns false if it is not ready. It must change nothing else. */
  forecast(out: Forecast): boolean;
  /** The next sample does not join on to the last: there was a gap or a restart. */
  interrupt?(): void;
  /** The matches behind its present forecast, by position in the history. For built-in models. */
  matches?(): readonly { at: number; weight: number }[];
  /** The groups that it sorts the history into. For built-in models. */
  clusters?(): ClusterShape[];
  /** What it adds to its entry in `status`. */
  detail?(): ModelDetail;
  /** All that the model has learned, as plain data. Without it, the model learns the saved history anew. */
  save?(): unknown;
  /**
   * Takes back what `save` gave at that `stateVersion`, on a new instance with the same settings. If it throws,
   * another instance learns the saved history anew.
   */
  restore?(saved: unknown, version?: number): void;
  /** Raise it when what `save` gives changes. Default 1. */
  readonly stateVersion?: number;
}

export interface ModelContext {
  /** 3 for an accelerometer, 1 for a plain series. */
  readonly channels: number;
  /** Samples a second. */
  readonly rate: number;
  /** Steps in a forecast. */
  readonly horizon: number;
}

/** A model by name, which makes a `Forecaster` for each stream. */
export interface Model {
  readonly name: string;
  create(context: ModelContext): Forecaster;
}

/**
 * Built-in models share the stream's history, which already holds a sample when they observe it. It may hold earlier
 * samples too when a model is made.
 */
export interface StreamContext extends ModelContext {
  readonly history: History;
  /** While the sensor rests, searches and refits sleep. */
  readonly rest: Pick<Rest, 'isResting' | 'rests'>;
  /** One of the models that this one named as its members. */
  member(name: string): Member;
}

/** Another model of the same stream. It has always observed a sample before its user does. */
export interface Member {
  readonly name: string;
  /** Undefined if it is not ready. The arrays are used again. */
  forecast(): Forecast | undefined;
}

/** The shortest history that a model can work with, and what that is made of. */
export interface Need {
  seconds: number;
  why: string;
}

export interface BuiltInModel<Parameters = unknown> {
  readonly parameters: ParameterTable<Parameters>;
  /** Defaults as they were at first, undefined for a parameter that came later. A state saved under those still opens. */
  readonly formerDefaults?: { [Key in keyof Parameters]?: Parameters[Key] | undefined };
  /** It throws if the parameters conflict with each other. Without it, any history will do. */
  needs?(parameters: Parameters, horizonSeconds: number): Need;
  /** The other built-in models that it uses. */
  members?(parameters: Parameters): readonly string[];
  create(context: StreamContext, parameters: Parameters): Forecaster;
}
