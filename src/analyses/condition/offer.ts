import type { Duration } from '../../helpers/duration.js';

declare module '../../messages/samples.js' {
  interface Commands {
    /** Learns anew what is usual. */
    learn: true;
    /** Accepts the present as usual too. */
    accept: true;
  }
}

export type ConditionState = 'learning' | 'usual' | 'unusual';

export const CAUSES = ['vibration', 'turned', 'sensor'] as const;
/** The machine has changed, the sensor has only turned, or the sensor cannot watch. */
export type Cause = (typeof CAUSES)[number];

/** One axis's RMS in g for each band: over the last 2 s, and the least and the most that were learned. */
export interface AxisSpectrum {
  now: number[];
  low: number[];
  high: number[];
}

export interface Spectrum {
  /** In Hz. Band `b` runs from edge `b` to the next. */
  edges: number[];
  x: AxisSpectrum;
  y: AxisSpectrum;
  z: AxisSpectrum;
  /** Each band's score, on the axis where it is highest. Null while learning. */
  scores: number[] | null;
}

/** What differs most from the nearest thing that is usual. */
export interface Difference {
  axis: 'x' | 'y' | 'z';
  /** From and to, in Hz. */
  band: [number, number];
  /** The vibration there against the usual: 3 is three times as much, and 0.1 a tenth. */
  factor: number;
}

export interface ConditionStatus {
  state: ConditionState;
  /** Above 1 is unusual. It is null while learning. */
  score: number | null;
  /** The RMS over the last 2 s in g, without gravity. */
  vibration: number | null;
  /** While learning: how many seconds of signal it still needs. */
  secondsLeft?: number;
  /** While unusual. */
  difference?: Difference;
  /** While unusual. While learning, it is `sensor` whenever nothing can be learned. */
  cause?: Cause;
  spectrum?: Spectrum;
}

/** It begins when the score rose above 1, a little before the `unusual` event. Its `difference` is the largest. */
export interface AlarmMark {
  kind: 'alarm';
  cause?: Cause;
  difference?: Difference;
}

export interface ConditionSettings {
  learn: number | undefined;
  alarmAfter: number;
  clearAfter: number;
  alarmSensitivity: number;
}

export interface ConditionOffer {
  options: {
    /** Turns the alarm on. So much of a stream's first signal defines what is usual. */
    learn?: Duration;
    /** The alarm rises once the signal has been unusual for longer than this. Default `2s`. */
    alarmAfter?: Duration;
    /** It clears once the signal has been usual for longer than this. Default `4s`. */
    clearAfter?: Duration;
    /** Multiplies the condition's score. Default 1. */
    alarmSensitivity?: number;
  };
  settings: ConditionSettings;
  event: ({ kind: 'unusual'; score: number; cause: Cause } & Difference) | { kind: 'usual' | 'learning' };
  message: never;
  status: { condition: ConditionStatus };
  mark: AlarmMark;
}
