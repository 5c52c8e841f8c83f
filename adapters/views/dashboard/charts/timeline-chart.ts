import type { Trend } from '../../../../src/analyses/declarations.js';
import { TRENDS } from '../../../../src/analyses/index.js';
import { clamp } from '../../../../src/helpers/numeric.js';
import {
  columnOf,
  keyOfMark,
  type Mark,
  type Timeline,
  type Trends,
} from '../../../../src/messages/timeline.js';
import type { Span } from '../data/scene.js';
import { drawing, element, KeyedList, path, setText } from '../dom.js';
import { inG } from '../../words.js';
import { clockOf } from '../data/clock.js';

interface Lane extends Omit<Trend, 'decimals'> {
  key: string;
  textOf(value: number): string;
}

const LANES: Lane[] = [
  { key: 'activity', name: 'Activity', least: 0.05, textOf: inG },
  { key: 'error', name: 'Forecast error', least: 0.02, textOf: inG },
  ...TRENDS.map((trend) => ({ ...trend, textOf: (value: number) => value.toFixed(trend.decimals) })),
];
const SIZE = [1000, 100];
const LEAST_SECONDS = 30;
const TICK_SECONDS = [5, 10, 15, 30, 60, 120, 300, 600, 900, 1200, 1800];
const PIXELS_A_TICK = 60;
/** Presses of an arrow key from one end to the other. */
const KEY_STEPS = 40;
/** A click this near to a mark's beginning chooses the mark. */
const SNAP_PIXELS = 8;

/** The outline of the area under a column, broken where there was no value or no signal. */
function outlineOf(
  { t, step }: Trends,
  values: (number | null)[],
  xOf: (t: number) => number,
  top: number,
): string {
  const [, height] = SIZE;
  const isJoined = (i: number): boolean =>
    typeof values[i - 1] === 'number' && typeof values[i] === 'number' && t[i] - t[i - 1] < 2.5 * step;
  // The foot lies below the picture, so that only the top is drawn as a line.
  const foot = height + 10;
  const parts = values.map((value, i) => {
    if (value === null) return '';
    const [x, y] = [xOf(t[i]), height * (1 - value / top)].map((place) => place.toFixed(1));
    const opening = isJoined(i) ? '' : `M${xOf(t[i] - step).toFixed(1)} ${foot}V${y}`;
    return `${opening}L${x} ${y}${isJoined(i + 1) ? '' : `V${foot}`}`;
  });
  return parts.join('');
}

function createLane(
  lane: Lane,
): Lane & Record<'label' | 'value' | 'strip', HTMLElement> & Record<'area' | 'line', Element> {
  const [area, line] = [path('area'), path('limit')];
  const value = element('span');
  const label = element('div', {}, lane.name, value);
  const strip = element('div', { className: `lane ${lane.key}` }, drawing('', SIZE, area, line));
  return { ...lane, label, value, strip, area, line };
}

/** The last hour in lanes, with its alarms, incidents and gaps across them. */
export class TimelineChart {
  private readonly lanes = LANES.map(createLane);
  private readonly marksHolder = element('div', { className: 'marks' });
  private readonly marks = new KeyedList<Mark>(this.marksHolder, ({ kind }) =>
    element('i', { className: kind }),
  );
  private readonly ticks = element('div', { className: 'ticks' });
  private readonly shown = element('i', { className: 'shown' });
  private readonly cursor = element('i', { className: 'cursor', hidden: true });
  private readonly strips: HTMLElement;
  private timeline: Timeline | undefined;
  private span: Span = { from: 0, to: LEAST_SECONDS };
  private pointedAt: number | undefined;
  private now = 0;

  constructor(
    private readonly holder: HTMLElement,
    onChoose: (t: number, mark?: Mark) => void,
  ) {
    const { lanes } = this;
    const overlays = [this.marksHolder, this.shown, this.cursor];
    this.strips = element('div', { className: 'strips' }, ...lanes.map(({ strip }) => strip), ...overlays);
    const labels = element('div', { className: 'labels' }, ...lanes.map(({ label }) => label));
    holder.replaceChildren(labels, this.strips, this.ticks);
    holder.onkeydown = (event): void => {
      const { from, to } = this.span;
      const step = (to - from) / KEY_STEPS;
      const t = { ArrowLeft: this.now - step, ArrowRight: this.now + step, Home: from, End: to }[event.key];
      if (t === undefined) return;
      event.preventDefault();
      onChoose(clamp(t, from, to));
    };
    this.strips.onpointermove = ({ clientX }): void => this.point(this.timeAt(clientX));
    this.strips.onpointerleave = (): void => this.point(undefined);
    this.strips.onclick = ({ clientX }): void => {
      const t = this.timeAt(clientX);
      const reach = this.timeAt(clientX + SNAP_PIXELS) - t;
      const near = (this.timeline?.marks ?? []).filter((mark) => Math.abs(mark.t - t) <= reach);
      const [mark] = near.sort((a, b) => Math.abs(a.t - t) - Math.abs(b.t - t));
      onChoose(mark?.t ?? t, mark);
    };
  }

  draw(timeline: Timeline, { from, to: latest }: Span): void {
    this.timeline = timeline;
    this.span = { from, to: Math.max(latest, timeline.playing?.span?.to ?? from + LEAST_SECONDS) };
    for (const { key, least, limit, label, strip, area, line } of this.lanes) {
      const values = columnOf(timeline, key);
      const known = values.filter((value) => value !== null);
      const top = 1.08 * Math.max(least, ...known);
      label.hidden = strip.hidden = known.length === 0;
      area.setAttribute(
        'd',
        outlineOf(timeline, values, (t) => SIZE[0] * this.shareOf(t), top),
      );
      if (limit !== undefined) line.setAttribute('d', `M0 ${SIZE[1] * (1 - limit / top)}H${SIZE[0]}`);
    }
    const isInView = ({ t, seconds }: Mark): boolean => seconds === null || t + seconds >= from;
    this.marks.show(timeline.marks.filter(isInView), keyOfMark, (shown, { t, seconds }) =>
      this.lay(shown, { from: t, to: t + (seconds ?? latest - t) }),
    );
    this.drawTicks();
    this.point(this.pointedAt);
  }

  /** Frames the seconds that a held picture shows. */
  frame(span: Span | undefined, now: number): void {
    const place = `${Math.round(100 * this.shareOf(now))}`;
    if (Math.floor(now) !== Math.floor(this.now))
      Object.assign(this.holder, { ariaValueNow: place, ariaValueText: clockOf(now) });
    this.now = now;
    this.shown.hidden = !span;
    if (span) this.lay(this.shown, span);
  }

  private shareOf(t: number): number {
    return clamp((t - this.span.from) / (this.span.to - this.span.from), 0, 1);
  }

  private timeAt(clientX: number): number {
    const { left, width } = this.strips.getBoundingClientRect();
    return this.span.from + ((this.span.to - this.span.from) * (clientX - left)) / width;
  }

  private lay({ style }: HTMLElement, { from, to }: Span): void {
    style.left = `${100 * this.shareOf(from)}%`;
    style.width = `${100 * (this.shareOf(to) - this.shareOf(from))}%`;
  }

  private drawTicks(): void {
    const { from, to } = this.span;
    const least = ((to - from) * PIXELS_A_TICK) / this.strips.clientWidth;
    const step = TICK_SECONDS.find((seconds) => seconds >= least) ?? 3600;
    const labels: HTMLElement[] = [];
    for (let t = step * Math.ceil(from / step); t <= to - least / 4; t += step) {
      labels.push(element('span', {}, clockOf(t)));
      labels[labels.length - 1].style.left = `${100 * this.shareOf(t)}%`;
    }
    this.ticks.replaceChildren(...labels);
  }

  /** The labels give the values under the pointer, or else the newest. */
  private point(t: number | undefined): void {
    const { timeline, cursor } = this;
    this.pointedAt = t;
    cursor.hidden = t === undefined;
    if (!timeline) return;
    const isNear = (time: number): boolean =>
      t === undefined || (time >= t && time - t < 1.5 * timeline.step);
    const row = t === undefined ? timeline.t.length - 1 : timeline.t.findIndex(isNear);
    for (const lane of this.lanes) {
      const value = columnOf(timeline, lane.key)[row];
      setText(lane.value, typeof value === 'number' ? lane.textOf(value) : '–');
    }
    if (t === undefined) return;
    this.lay(cursor, { from: t, to: t });
    cursor.dataset.time = clockOf(t);
  }
}
