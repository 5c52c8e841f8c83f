import type { ForecastMessage } from '../../../../src/messages/index.js';
import type { Scene } from './scene.js';
import type { Channel } from './track.js';

export type Column = (number | null)[];

/** One channel of a scene, on one grid of times. The chart draws it, and the download saves it. */
export interface SceneCurves {
  t: number[];
  measured: Column;
  /** What the first shown model foresaw for each moment, as long before it as is known. */
  foreseen: Column;
  /** Each shown model's forecast from `now` on. */
  ahead: Map<string, Column>;
  /** The band of the first shown model. */
  lower: Column;
  upper: Column;
}

/** From one index of the grid up to another. */
type Indices = [from: number, to: number];

export function curvesOf({ track, from, to, now, shown, mode }: Scene, channel: Channel): SceneCurves {
  // Points stay on the stream's own grid, and the axis slides under them, so nothing shimmers.
  const { t: anchor, dt } = track.samples[0] ?? track.forecastsOf(shown[0])[0] ?? { t: 0, dt: 0.01 };
  const start = anchor + dt * Math.floor((from - anchor) / dt);
  const count = Math.ceil((to - start) / dt) + 1;
  const nowAt = Math.floor((now - start) / dt + 1e-3);
  const blank = (): Column => Array.from({ length: count }, () => null);
  const indexOf = (t: number): number => Math.round((t - start) / dt);
  const place = (column: Column, values: number[], offset: number, [first, end]: Indices): void => {
    const last = Math.min(offset + values.length, end, count);
    for (let i = Math.max(0, first, offset); i < last; i++) column[i] = values[i - offset];
  };
  const [measured, foreseen, lower, upper] = [blank(), blank(), blank(), blank()];
  const placeBand = (made: ForecastMessage, indices: Indices): void => {
    place(lower, made.lower[channel], indexOf(made.t) + 1, indices);
    place(upper, made.upper[channel], indexOf(made.t) + 1, indices);
  };

  const known = mode === 'held' ? indexOf(track.latest ?? now) + 1 : nowAt + 1;
  for (const block of track.samples) place(measured, block[channel], indexOf(block.t), [0, known]);
  let covered = 0;
  for (const made of track.forecastsOf(shown[0])) {
    const offset = indexOf(made.t) + 1;
    place(foreseen, made[channel], offset, [covered, known]);
    if (mode === 'held') placeBand(made, [covered, known]);
    covered = offset + made.x.length;
  }
  const ahead = new Map<string, Column>();
  for (const model of mode === 'stale' ? [] : shown) {
    const made = track.forecastAt(model, now);
    if (!made) continue;
    const [column, offset] = [blank(), indexOf(made.t) + 1];
    place(column, made[channel], offset, [nowAt, count]);
    ahead.set(model, column);
    if (model !== shown[0]) continue;
    placeBand(made, [nowAt, count]);
    foreseen.fill(null, Math.max(0, nowAt + 1), Math.max(0, offset + made.x.length));
  }
  return { t: measured.map((_, i) => start + i * dt), measured, foreseen, ahead, lower, upper };
}
