// The alarm's two pictures, which the report and the dashboard share. They take their colours from the text.
import type { Spectrum } from '../../../src/analyses/condition/offer.js';
import type { LoggedStatus } from '../../../src/analyses/status-log.js';
import { clamp } from '../../../src/helpers/numeric.js';
import { html, type Markup } from './markup.js';

const [WIDTH, LEFT, RIGHT] = [520, 84, 510];
const AXES = ['x', 'y', 'z'] as const;
/** In g. Anything less is drawn at the foot. */
const LEAST = 0.001;
const ROW = 16;

function bandName(edges: readonly number[], band: number): string {
  const [from, to] = [edges[band], edges[band + 1]];
  return to < 1000 ? `${from}–${to}` : `${from / 1000}–${to / 1000}k`;
}

/** For each band and axis, a bar for the learned range, and a dot for the vibration now. */
export function spectrumPicture(spectrum: Spectrum): Markup {
  const { edges, scores } = spectrum;
  const [left, top, foot] = [50, 8, 160];
  const highest = Math.max(
    10 * LEAST,
    ...AXES.flatMap((axis) => [...spectrum[axis].now, ...spectrum[axis].high]),
  );
  const decades = Math.ceil(Math.log10(highest / LEAST));
  const yOf = (rms: number): number =>
    Math.round(foot - ((foot - top) * Math.log10(Math.max(1, rms / LEAST))) / decades);
  const grid = Array.from({ length: decades + 1 }, (_, decade) => {
    const rms = 10 ** decade / (1 / LEAST);
    return html`<path class="grid" d="M${left} ${yOf(rms)}H${RIGHT}"/><text x="${left - 5}" y="${yOf(rms) + 4}" text-anchor="end">${rms} g</text>`;
  });
  const width = (RIGHT - left) / (edges.length - 1);
  const bands = edges.slice(1).map((_, band) => {
    const middle = Math.round(left + (band + 0.5) * width);
    const marks = AXES.map((axis, i) => {
      const x = middle + (i - 1) * Math.min(22, Math.round(width / 4));
      const [now, low, high] = [
        spectrum[axis].now[band],
        spectrum[axis].low[band],
        spectrum[axis].high[band],
      ];
      const isOver = (scores?.[band] ?? 0) > 1 && (now < low || now > high);
      return html`<rect class="learned" x="${x - 5}" y="${yOf(high) - 2}" width="10" height="${yOf(low) - yOf(high) + 4}"/><circle class="${isOver ? 'over' : 'now'}" cx="${x}" cy="${yOf(now)}" r="${isOver ? 4.5 : 2.5}"/><text x="${x}" y="${foot + 14}" text-anchor="middle">${axis}</text>`;
    });
    return html`${marks}<text class="edges" x="${middle}" y="${foot + 28}" text-anchor="middle">${bandName(edges, band)}</text>`;
  });
  return html`<svg class="bands" viewBox="0 0 ${WIDTH} ${foot + 34}" role="img" aria-label="The vibration in each band, against the learned range">${grid}${bands}<text x="${left - 16}" y="${foot + 28}" text-anchor="end">Hz</text></svg>`;
}

/** A row for each band, in which the score is drawn upwards from 0 to 2, and marked where it is above 1. */
export function scoresPicture(statuses: readonly LoggedStatus[], nameOf: (t: number) => string): Markup {
  const history = statuses.flatMap(({ t, condition }) =>
    condition?.spectrum ? { t, spectrum: condition.spectrum } : [],
  );
  const last = history.at(-1);
  if (!last) return html``;
  const { edges } = last.spectrum;
  const [from, bands] = [history[0].t, edges.length - 1];
  const row = Math.max(ROW, Math.floor(160 / bands));
  const width = (RIGHT - LEFT) / history.length;
  const rows = edges.slice(1).map((_, band) => {
    const foot = (bands - band) * row;
    const path = (isOver: boolean): string =>
      history
        .map(({ spectrum }, i) => {
          const score = spectrum.edges.length === edges.length ? spectrum.scores?.[band] : undefined;
          if (score === undefined || score > 1 !== isOver) return '';
          const height = ((row - 2) * clamp(score / 2, 0.04, 1)).toFixed(1);
          return `M${(LEFT + i * width).toFixed(2)} ${foot}v-${height}h${width.toFixed(2)}V${foot}z`;
        })
        .join('');
    return html`<text x="${LEFT - 6}" y="${foot - row / 2 + 5}" text-anchor="end">${bandName(edges, band)} Hz</text><path class="grid" d="M${LEFT} ${foot}H${RIGHT}"/><path class="learned" d="${path(false)}"/><path class="over" d="${path(true)}"/>`;
  });
  const y = bands * row + 15;
  return html`<svg class="bands" viewBox="0 0 ${WIDTH} ${y + 5}" role="img" aria-label="The score of each band over time">${rows}<text x="${LEFT}" y="${y}">${nameOf(from)}</text><text x="${RIGHT}" y="${y}" text-anchor="end">${nameOf(last.t)}</text></svg>`;
}
