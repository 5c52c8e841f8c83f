import type uPlot from 'uplot';
import type { ForecastMessage } from '../../../src/messages.js';
import { element, setText } from './dom.js';
import { drawFootfalls } from './gait-view.js';
import { colour, modelStyle } from './palette.js';
import { axis, line, Plot, rule, secondsLabels } from './plot.js';
import type { Scene } from './scene.js';
import type { Channel } from './track.js';

type Column = (number | null)[];

/** In g. A resting sensor still gets an axis, and its noise is not blown up. */
const LEAST_SPAN = 0.2;
const MARKS: Record<string, string> = {
  surprise: 'alert',
  unusual: 'alert',
  usual: 'soft',
  gap: 'soft',
  restart: 'soft',
};
const [SIGNAL, EARLIER, UPPER, LOWER, FIRST_MODEL] = [1, 2, 3, 4, 5];

/** One axis or the magnitude: the last seconds, the forecasts beyond "now", and the earlier forecast over what happened. */
export class SignalChart {
  private readonly channel: Channel;
  private readonly models: string[];
  private readonly holder = element('div', { className: 'plot' });
  private readonly readout = element('span', { className: 'readout' });
  private readonly figure: HTMLElement;
  private readonly plot: Plot;
  private readonly columns: Column[];
  private scene: Scene | undefined;
  private horizon = 1;
  private past = 4;
  private range: [number, number] | undefined;

  constructor(parent: HTMLElement, channel: Channel, models: string[]) {
    const title = channel === 'magnitude' ? 'Magnitude' : channel;
    this.channel = channel;
    this.models = models;
    this.columns = Array.from({ length: FIRST_MODEL + models.length }, () => []);
    this.holder.setAttribute('role', 'img');
    this.holder.setAttribute('aria-label', `${title}: the signal and its forecast`);
    const caption = element('figcaption', {}, element('strong', {}, title), ' g', this.readout);
    this.figure = parent.appendChild(
      element('figure', { className: `chart ${channel}` }, caption, this.holder),
    );
    this.plot = new Plot(this.holder, this.options());
  }

  draw(scene: Scene, seconds: number): void {
    const { track, now, shown, isLive } = scene;
    const dt = track.samples[0]?.dt ?? 0.01;
    const forecasts = this.models.map((model) =>
      isLive && shown.includes(model) ? track.forecastAt(model, now) : undefined,
    );
    const leader = shown.map((model) => forecasts[this.models.indexOf(model)]).find(Boolean);
    this.scene = scene;
    this.horizon = leader ? leader.x.length * dt : this.horizon;
    this.past = Math.min(15, Math.max(2, this.horizon * (this.holder.clientWidth < 600 ? 2 : 4)));

    // Points stay on the stream's own grid, and the axis slides under them, so nothing shimmers.
    const anchor = track.samples[0]?.t ?? 0;
    const start = anchor + dt * Math.floor((now - this.past - anchor) / dt);
    const count = Math.ceil((this.past + this.horizon) / dt) + 2;
    const nowAt = Math.floor((now - start) / dt + 1e-3);
    for (const column of this.columns) {
      column.length = count;
      column.fill(null);
    }
    for (let i = 0; i < count; i++) this.columns[0][i] = start + i * dt - now;
    const place = (column: number, values: number[], t: number, from: number, to: number): void => {
      const offset = Math.round((t - start) / dt);
      for (let i = Math.max(0, from - offset); i < Math.min(values.length, to - offset); i++) {
        if (Number.isFinite(values[i])) this.columns[column][offset + i] = values[i];
      }
    };
    for (const block of track.samples) place(SIGNAL, block[this.channel], block.t, 0, nowAt + 1);
    const ahead = (column: number, made: ForecastMessage, values: number[]): void =>
      place(column, values, made.t + dt, nowAt, count);
    for (const [i, made] of forecasts.entries()) if (made) ahead(FIRST_MODEL + i, made, made[this.channel]);
    if (leader) {
      ahead(UPPER, leader, leader.upper[this.channel]);
      ahead(LOWER, leader, leader.lower[this.channel]);
    }
    const earlier = track.forecastAt(shown[0], now - this.horizon);
    if (earlier) place(EARLIER, earlier[this.channel], earlier.t + dt, 0, nowAt + 1);
    this.fitRange(seconds);
    this.plot.chart.setData(this.columns as uPlot.AlignedData);
  }

  destroy(): void {
    this.plot.destroy();
    this.figure.remove();
  }

  /** The axis grows quickly and shrinks slowly, so that it does not breathe with each step. */
  private fitRange(seconds: number): void {
    let [low, high] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
    for (const column of [SIGNAL, UPPER, LOWER]) {
      for (const value of this.columns[column]) {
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

  private leaderColour(): string {
    return colour(modelStyle(Math.max(0, this.models.indexOf(this.scene?.shown[0] ?? ''))).colour);
  }

  private options(): Omit<uPlot.Options, 'width' | 'height'> {
    const edge: uPlot.Series = { stroke: 'transparent', width: 0.1, points: { show: false }, pxAlign: 0 };
    const modelLines = this.models.map((_, i) =>
      line(modelStyle(i).colour, i === 0 ? 2.4 : 1.2, { dash: modelStyle(i).dash }),
    );
    return {
      padding: [4, 16, 0, 0],
      scales: {
        x: { time: false, range: () => [-this.past, this.horizon] },
        y: { range: () => this.range ?? [0, 2] },
      },
      axes: [axis({ size: 22, space: 70, values: secondsLabels }), axis({ size: 42, space: 28 })],
      series: [
        {},
        line('ink', 1.4),
        { ...line('ink', 3.5), stroke: () => `${this.leaderColour()}70` },
        edge,
        edge,
        ...modelLines,
      ],
      bands: [{ series: [UPPER, LOWER], fill: () => `${this.leaderColour()}2e` }],
      cursor: { y: false, points: { show: false }, drag: { x: false, y: false } },
      hooks: {
        draw: [(plot) => this.drawMarks(plot)],
        setCursor: [(plot) => this.showValues(plot.cursor.idx)],
      },
    };
  }

  private drawMarks(plot: uPlot): void {
    if (this.scene && this.channel === 'magnitude') drawFootfalls(plot, this.scene);
    rule(plot, 0, 'ink');
    for (const { kind, t } of this.scene?.track.events ?? []) {
      const at = t - (this.scene?.now ?? 0);
      if (kind in MARKS && at <= 0) rule(plot, at, MARKS[kind], kind);
    }
  }

  private showValues(index: number | null | undefined): void {
    const leader = FIRST_MODEL + this.models.indexOf(this.scene?.shown[0] ?? '');
    const parts = { measured: SIGNAL, 'foreseen as': EARLIER, forecast: leader, from: LOWER, to: UPPER };
    const shown = Object.entries(parts).flatMap(([name, column]) => {
      const value = this.columns[column]?.[index ?? -1];
      return typeof value === 'number' ? `${name} ${value.toFixed(3)}` : [];
    });
    setText(this.readout, shown.join(' '));
  }
}
