import uPlot from 'uplot';
import { colour } from './palette.js';

const FONT = '11px system-ui, sans-serif';

export function axis(more: uPlot.Axis): uPlot.Axis {
  const line = { stroke: (): string => colour('line'), width: 1 };
  return { stroke: () => colour('soft'), font: FONT, grid: line, ticks: { show: false }, gap: 4, ...more };
}

export function line(name: string, width: number, more: uPlot.Series = {}): uPlot.Series {
  const dash = more.dash?.map((length) => length * devicePixelRatio);
  return { stroke: () => colour(name), width, points: { show: false }, pxAlign: 0, ...more, dash };
}

export function secondsLabels(_plot: uPlot, ticks: number[]): string[] {
  return ticks.map((tick) =>
    tick === 0 ? 'now' : `${tick > 0 ? '+' : '−'}${Number(Math.abs(tick).toFixed(2))} s`,
  );
}

/** A plot that fills its holder, and follows it when that changes size. */
export class Plot {
  readonly chart: uPlot;
  private readonly observer: ResizeObserver;

  constructor(holder: HTMLElement, options: Omit<uPlot.Options, 'width' | 'height'>) {
    const size = (): { width: number; height: number } => ({
      width: holder.clientWidth || 300,
      height: holder.clientHeight || 120,
    });
    const empty = options.series.map(() => []) as unknown as uPlot.AlignedData;
    this.chart = new uPlot(
      { legend: { show: false }, cursor: { show: false }, ...options, ...size() },
      empty,
      holder,
    );
    this.observer = new ResizeObserver(() => this.chart.setSize(size()));
    this.observer.observe(holder);
  }

  destroy(): void {
    this.observer.disconnect();
    this.chart.destroy();
  }
}

/** Text at a value of x, in one of the plot's top rows. */
export function label(plot: uPlot, at: number, row: number, name: string, text: string): void {
  const { ctx, bbox } = plot;
  ctx.save();
  ctx.font = `600 ${11 * devicePixelRatio}px system-ui, sans-serif`;
  ctx.fillStyle = colour(name);
  ctx.textAlign = 'left';
  ctx.textBaseline = 'top';
  ctx.fillText(
    text,
    plot.valToPos(at, 'x', true) + 4 * devicePixelRatio,
    bbox.top + (2 + 13 * row) * devicePixelRatio,
  );
  ctx.restore();
}

/** A vertical line through the plot at a value of x. */
export function rule(plot: uPlot, at: number, name: string): void {
  const { ctx, bbox } = plot;
  const x = plot.valToPos(at, 'x', true);
  if (x < bbox.left || x > bbox.left + bbox.width) return;
  ctx.save();
  ctx.fillStyle = colour(name);
  ctx.fillRect(x - devicePixelRatio / 2, bbox.top, devicePixelRatio, bbox.height);
  ctx.restore();
}

/** What the small charts share. `labelsOf` names the ticks along their foot. */
export function smallChart(
  labelsOf: uPlot.Axis.Values,
  range: uPlot.Range.Function,
): Pick<uPlot.Options, 'padding' | 'scales' | 'axes'> {
  const axes = [axis({ size: 22, space: 60, values: labelsOf }), axis({ size: 42, space: 26 })];
  return { padding: [6, 16, 0, 0], scales: { x: { time: false }, y: { range } }, axes };
}
