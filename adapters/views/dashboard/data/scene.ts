import { clamp } from '../../../../src/helpers/numeric.js';
import type { Mark } from '../../../../src/messages/timeline.js';
import type { Track } from './track.js';

/** From one stream time to another. */
export interface Span {
  from: number;
  to: number;
}

/** Some seconds of one stream, as they are to be drawn. */
export interface Scene extends Span {
  track: Track;
  /** The moment whose forecasts are drawn. */
  now: number;
  /** The models that are switched on. The first has its band and its earlier forecasts drawn. */
  shown: string[];
  marks: readonly Mark[];
  /** A `held` picture stands still, and shows the signal beyond `now` too. A `stale` one has no forecast that still stands. */
  mode: 'live' | 'stale' | 'held';
}

const PAST_SECONDS = { least: 2, most: 15 };

/** A few horizons before `now`, and one after it. */
export function usualSpan(now: number, { horizon }: Track, isNarrow: boolean): Span {
  const past = clamp(horizon * (isNarrow ? 2 : 4), PAST_SECONDS.least, PAST_SECONDS.most);
  return { from: now - past, to: now + horizon };
}
