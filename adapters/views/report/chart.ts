import { html, type Markup } from './markup.js';

export type Point = [x: number, y: number];

export interface ChartSpec {
  title: string;
  width: number;
  height: number;
  xLabel: string;
  yLabel: string;
  /** Each is drawn with its CSS class. An area is a closed outline. */
  areas?: Point[][];
  lines: { points: Point[]; style: string }[];
  /** Values that the y axis must reach, beside those drawn. */
  includeY?: number[];
  /** Where a vertical rule stands. */
  ruleAt?: number;
}

const MARGIN = { left: 46, right: 12, top: 20, bottom: 22 };
const X_LABEL_ROOM = 14;
/** A constant signal still gets an axis. */
const LEAST_SPAN = 0.02;

function extent(values: number[]): [low: number, high: number] {
  const low = values.reduce((a, b) => Math.min(a, b));
  const high = values.reduce((a, b) => Math.max(a, b));
  return [low, Math.max(high, low + LEAST_SPAN)];
}

/** Round numbers, about `count` of them. */
function ticks([low, high]: [number, number], count: number): number[] {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, i) =>
    Number(((first + i) * step).toPrecision(6)),
  );
}

export function chart({
  title,
  width,
  height,
  xLabel,
  yLabel,
  areas = [],
  lines,
  includeY = [],
  ruleAt,
}: ChartSpec): Markup {
  const all = [...areas.flat(), ...lines.flatMap(({ points }) => points)];
  const xs = extent([0, ...all.map(([x]) => x)]);
  const ys = extent([...includeY, ...all.map(([, y]) => y)]);
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom - (xLabel ? X_LABEL_ROOM : 0)];
  const toX = (x: number): string =>
    (MARGIN.left + ((x - xs[0]) / (xs[1] - xs[0])) * (right - MARGIN.left)).toFixed(1);
  const toY = (y: number): string =>
    (bottom - ((y - ys[0]) / (ys[1] - ys[0])) * (bottom - MARGIN.top)).toFixed(1);
  const path = (points: Point[]): string => points.map(([x, y]) => `${toX(x)},${toY(y)}`).join(' ');
  const rules = ruleAt === undefined ? [] : [toX(ruleAt)];
  return html`<svg viewBox="0 0 ${width} ${height}" role="img" aria-label="${title}">
${ticks(ys, Math.max(4, height / 45)).map((y) => html`<path class="grid" d="M${MARGIN.left} ${toY(y)}H${right}"/><text x="${MARGIN.left - 6}" y="${toY(y)}" dy="4" text-anchor="end">${y}</text>`)}
${ticks(xs, width / 60).map((x) => html`<text x="${toX(x)}" y="${bottom + 15}" text-anchor="middle">${x}</text>`)}
<text x="${MARGIN.left}" y="12">${yLabel}</text><text x="${right}" y="${height - 4}" text-anchor="end">${xLabel}</text>
${areas.map((points) => html`<polygon class="band" points="${path(points)}"/>`)}
${rules.map((x) => html`<path class="rule" d="M${x} ${MARGIN.top}V${bottom}"/>`)}
${lines.map(({ points, style }) => html`<polyline class="${style}" points="${path(points.length > 1 ? points : [...points, ...points])}"/>`)}
</svg>`;
}
