import type uPlot from 'uplot';
import { type Column, curvesOf, type SceneCurves } from '../data/curves.js';
import type { Scene } from '../data/scene.js';
import type { Channel } from '../data/track.js';
import { element, setText } from '../dom.js';
import { clockOf } from '../data/clock.js';
import { drawFootfalls, drawMarks } from './overlays.js';
import { colour, leaderColour, modelStyle } from './palette.js';
import { axis, line, Plot, rule, secondsLabels } from './plot.js';

/** In g. A resting sensor still gets an axis, and its noise is not blown up. */
const LEAST_SPAN = 0.2;
/** In pixels. A narrower chart's caption has no room for the band's values. */
const ROOM_FOR_BAND = 520;
const [UPPER, LOWER] = [1, 2];

/** In pixels. Ticks can lie twice as far apart, and a scale needs two of them. */
const tickSpaceOf = (height: number): number => Math.min(17, height / 4);

/** One axis or the magnitude: the signal, what was foreseen for it, and the forecasts beyond "now". */
export class SignalChart {
  private readonly holder = element('div', { className: 'plot' });
  private readonly readout = element('span', { className: 'readout' });
  private readonly figure: HTMLElement;
  private readonly plot: Plot;
  private scene: Scene | undefined;
  private curves: SceneCurves | undefined;
  /** The stream time at which the x axis is 0. */
  private origin = 0;
  private range: [number, number] | undefined;

  constructor(
    parent: HTMLElement,
    private readonly channel: Channel,
    private readonly models: string[],
  ) {
    const title = channel === 'magnitude' ? 'Magnitude' : channel;
    this.holder.setAttribute('role', 'img');
    this.holder.setAttribute('aria-label', `${title}: the signal and its forecast`);
    const caption = element('figcaption', {}, element('strong', {}, title), ' g', this.readout);
    this.figure = parent.appendChild(
      element('figure', { className: `chart ${channel}` }, caption, this.holder),
    );
    this.plot = new Plot(this.holder, this.options());
  }

  /** The part that holds the curves, without the axes. */
  get area(): HTMLElement {
    return this.plot.chart.over;
  }

  /** `seconds` is the wall time since the last call. */
  draw(scene: Scene, seconds: number): void {
    const curves = curvesOf(scene, this.channel);
    const { t, measured, foreseen, ahead, lower, upper } = curves;
    const isHeld = scene.mode === 'held';
    [this.scene, this.curves] = [scene, curves];
    this.origin = isHeld ? 60 * Math.floor(scene.from / 60) : scene.now;
    this.fitRange([measured, lower, upper], isHeld ? Number.POSITIVE_INFINITY : seconds);
    const forecasts = this.models.map((model) => ahead.get(model) ?? []);
    this.plot.chart.setData([
      t.map((time) => time - this.origin),
      upper,
      lower,
      foreseen,
      measured,
      ...forecasts,
    ]);
  }

  /** Puts the cursor at a stream time, or takes it away. Gives the values there, with the chart's name. */
  pointAt(t: number | undefined): string {
    const { chart } = this.plot;
    chart.setCursor({
      left: t === undefined ? -10 : chart.valToPos(t - this.origin, 'x'),
      top: t === undefined ? -10 : 1,
    });
    const { t: times = [] } = this.curves ?? {};
    this.showValues(t === undefined ? -1 : Math.round((t - times[0]) / (times[1] - times[0])));
    return `${this.channel}: ${this.readout.textContent || 'no value'}`;
  }

  destroy(): void {
    this.plot.destroy();
    this.figure.remove();
  }

  /** The axis grows quickly and shrinks slowly, so that it does not breathe with each step. */
  private fitRange(columns: Column[], seconds: number): void {
    let [low, high] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
    for (const column of columns) {
      for (const value of column) {
        if (value === null) continue;
        low = Math.min(low, value);
        high = Math.max(high, value);
      }
    }
    if (low > high) return;
    const margin = Math.max(0.08 * (high - low), (LEAST_SPAN - (high - low)) / 2);
    const [wasLow, wasHigh] = this.range ?? [low - margin, high + margin];
    const ease = (was: number, wanted: number, isGrowing: boolean): number =>
      was + (wanted - was) * Math.min(1, seconds * (isGrowing ? 12 : 0.7));
    this.range = [
      ease(wasLow, low - margin, low - margin < wasLow),
      ease(wasHigh, high + margin, high + margin > wasHigh),
    ];
  }

  /** `opacity` is two hexadecimal digits. */
  private tint(opacity: string): string {
    return colour(leaderColour(this.models, this.scene?.shown ?? [])) + opacity;
  }

  private timeLabels(plot: uPlot, ticks: number[]): string[] {
    if (this.scene?.mode !== 'held') return secondsLabels(plot, ticks);
    const decimals = Math.max(
      ...ticks.map((tick) => `${Number(tick.toFixed(3))}`.split('.')[1]?.length ?? 0),
      0,
    );
    return ticks.map((tick) => clockOf(this.origin + tick, decimals));
  }

  private options(): Omit<uPlot.Options, 'width' | 'height'> {
    const edge: uPlot.Series = { stroke: 'transparent', width: 0.1, points: { show: false }, pxAlign: 0 };
    const modelLines = this.models.map((_, i) =>
      line(modelStyle(i).colour, i === 0 ? 2.4 : 1.4, { dash: modelStyle(i).dash }),
    );
    const hasTimes = this.channel === 'magnitude' || this.channel === 'z';
    const times = axis({
      size: hasTimes ? 22 : 4,
      space: 80,
      values: (plot, ticks) => (hasTimes ? this.timeLabels(plot, ticks) : []),
    });
    return {
      padding: [4, 24, 0, 0],
      scales: {
        x: {
          time: false,
          range: () => [(this.scene?.from ?? 0) - this.origin, (this.scene?.to ?? 1) - this.origin],
        },
        y: { range: () => this.range ?? [0, 2] },
      },
      axes: [times, axis({ size: 42, space: (_plot, _axis, _low, _high, height) => tickSpaceOf(height) })],
      series: [
        {},
        { ...edge },
        { ...edge },
        { ...line('ink', 3), stroke: () => this.tint('80') },
        line('ink', 1.3),
        ...modelLines,
      ],
      bands: [{ series: [UPPER, LOWER], fill: () => this.tint('2e') }],
      cursor: { y: false, points: { show: false }, drag: { x: false, y: false }, sync: { key: 'signal' } },
      hooks: {
        draw: [(plot) => this.drawOverlays(plot)],
        setCursor: [(plot) => this.showValues(plot.cursor.idx ?? -1)],
      },
    };
  }

  private drawOverlays(plot: uPlot): void {
    const { scene, origin } = this;
    if (!scene) return;
    drawMarks(plot, scene, origin, this.channel === 'magnitude');
    if (this.channel === 'magnitude') drawFootfalls(plot, scene, origin);
    rule(plot, scene.now - origin, 'ink');
  }

  private showValues(index: number): void {
    const { curves, scene } = this;
    if (!curves || !scene || curves.t[index] === undefined) return setText(this.readout, '');
    const textOf = (column: Column | undefined): string | undefined => column?.[index]?.toFixed(3);
    const measured = textOf(curves.measured);
    const forecast = textOf(curves.ahead.get(scene.shown[0])) ?? textOf(curves.foreseen);
    const parts = [
      this.channel === 'magnitude' && clockOf(curves.t[index], 2),
      measured && `measured ${measured}`,
      forecast && `forecast ${forecast}`,
      this.holder.clientWidth > ROOM_FOR_BAND &&
        textOf(curves.lower) &&
        `band ${textOf(curves.lower)} to ${textOf(curves.upper)}`,
    ];
    setText(this.readout, parts.filter(Boolean).join(' · '));
  }
}
