import type { Track } from './track.js';

/** One moment of one stream, as it is to be drawn. */
export interface Scene {
  track: Track;
  now: number;
  /** The models that are switched on. The first has its band and its earlier forecast drawn. */
  shown: string[];
  /** Whether forecasts still stand. Those of a stalled stream do not. */
  isLive: boolean;
}
