// What a signal chart draws over its curves. `origin` is the stream time at which its x axis is 0.
import type uPlot from 'uplot';
import type { Scene } from '../data/scene.js';
import { MARK_NAMES } from '../panels/mark-text.js';
import { colour } from './palette.js';
import { label, rule } from './plot.js';

/** Alarms, incidents and breaks: a line where each began, and a strip for as long as it lasted. */
export function drawMarks(plot: uPlot, scene: Scene, origin: number, isNamed: boolean): void {
  const { ctx, bbox } = plot;
  const known = scene.mode === 'held' ? (scene.track.latest ?? scene.now) : scene.now;
  ctx.save();
  for (const { kind, t, seconds } of scene.marks) {
    const [from, to] = [Math.max(t, scene.from), Math.min(t + (seconds ?? known - t), known, scene.to)];
    if (to < from) continue;
    const [left, right] = [from, to].map((time) => plot.valToPos(time - origin, 'x', true));
    ctx.fillStyle = `${colour(kind)}14`;
    ctx.fillRect(left, bbox.top, right - left, bbox.height);
    rule(plot, t - origin, kind);
    // An alarm often begins with a surprise, so it has a row of its own.
    if (isNamed) label(plot, from - origin, kind === 'alarm' ? 1 : 0, kind, MARK_NAMES[kind]);
  }
  ctx.restore();
}

/** Along a chart's foot: a filled triangle for each confirmed footfall, and a hollow one, in its interval, for each expected. */
export function drawFootfalls(plot: uPlot, { track, now, to, mode }: Scene, origin: number): void {
  const { ctx, bbox } = plot;
  const bottom = bbox.top + bbox.height;
  const size = 5 * devicePixelRatio;
  const xOf = (t: number): number => plot.valToPos(t - origin, 'x', true);
  const triangle = (t: number): void => {
    ctx.beginPath();
    ctx.moveTo(xOf(t), bottom - 2 * size);
    ctx.lineTo(xOf(t) + size, bottom - devicePixelRatio);
    ctx.lineTo(xOf(t) - size, bottom - devicePixelRatio);
    ctx.closePath();
  };
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  ctx.setLineDash([]);
  ctx.lineWidth = 1.5 * devicePixelRatio;
  ctx.strokeStyle = colour('step');
  ctx.fillStyle = colour('step');
  for (const t of track.footfallsBy(mode === 'held' ? Math.max(now, to + 1) : now)) {
    triangle(t);
    ctx.fill();
  }
  ctx.fillStyle = `${colour('step')}30`;
  for (const { t, lower, upper } of mode === 'stale' ? [] : track.expectedAt(now)) {
    ctx.fillRect(xOf(lower), bbox.top, xOf(upper) - xOf(lower), bbox.height);
    triangle(t);
    ctx.stroke();
  }
  ctx.restore();
}
