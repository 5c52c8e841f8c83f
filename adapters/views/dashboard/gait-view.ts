import type uPlot from 'uplot';
import { byId, setText } from './dom.js';
import { colour } from './palette.js';
import type { Scene } from './scene.js';

/** The page's words and figures about the gait, as they were at the moment shown. */
export function showGait({ track, now, isLive }: Scene): void {
  const gait = track.gaitAt(now);
  // A machine has no steps, and its page no need of them.
  byId('gait').hidden = !gait?.steps;
  if (!gait) return;
  const isWalking = isLive && gait.state === 'walking';
  const next = isWalking ? gait.next.find(({ t }) => t > now) : undefined;
  setText(byId('gait-state'), isWalking ? 'Walking' : 'Not walking');
  setText(byId('steps'), `${gait.steps}`);
  setText(byId('cadence'), isWalking && gait.cadence !== null ? gait.cadence.toFixed(0) : '–');
  setText(byId('next-step'), next ? `${(next.t - now).toFixed(1)} s` : '–');
}

/** Marks along a chart's foot: a filled one for each confirmed footfall, and a hollow one, in its interval, for each expected. */
export function drawFootfalls(plot: uPlot, { track, now, isLive }: Scene): void {
  const { ctx, bbox } = plot;
  const bottom = bbox.top + bbox.height;
  const size = 6 * devicePixelRatio;
  const xOf = (t: number): number => plot.valToPos(t - now, 'x', true);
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
  for (const t of track.footfallsBy(now)) {
    triangle(t);
    ctx.fill();
  }
  ctx.fillStyle = `${colour('step')}30`;
  for (const { t, lower, upper } of isLive ? track.expectedAt(now) : []) {
    ctx.fillRect(xOf(lower), bbox.top, xOf(upper) - xOf(lower), bbox.height);
    triangle(t);
    ctx.stroke();
  }
  ctx.restore();
}
