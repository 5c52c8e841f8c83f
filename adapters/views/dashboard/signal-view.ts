import { clamp } from '../../../src/helpers/numeric.js';
import type { Mark } from '../../../src/messages/timeline.js';
import { listenForGestures } from './charts/gestures.js';
import { SignalChart } from './charts/signal-chart.js';
import { csvOf } from './data/csv.js';
import { Playhead } from './data/playhead.js';
import { Review } from './data/review.js';
import { type Scene, type Span, usualSpan } from './data/scene.js';
import { CHANNELS, type Track } from './data/track.js';
import { byId, element } from './dom.js';

const NARROW = matchMedia('(max-width: 700px)');

/** The four charts of one stream: running with it, or held still to be zoomed and moved. */
export class SignalView {
  /** The stream time that a running picture shows as "now". */
  now = 0;
  review: Review | undefined;
  /** How far a held picture may be moved. */
  bounds: Span = { from: 0, to: 0 };
  /** Whether the held picture runs on through the past, towards the newest sample. */
  isReplaying = false;
  /** The stream time that the keyboard points at. */
  private cursor: number | undefined;
  private readonly playhead = new Playhead();
  private readonly charts: SignalChart[];
  private scene: Scene | undefined;
  private drawn: { review: Review; revision: number } | undefined;

  constructor(
    private readonly stream: string,
    private readonly track: Track,
    models: string[],
  ) {
    this.charts = CHANNELS.map((channel) => new SignalChart(byId('charts'), channel, models));
    for (const { area } of this.charts) {
      listenForGestures(area, {
        isOn: () => this.review !== undefined,
        zoom: (factor, about) => this.zoom(factor, about),
        pan: (distance) => this.pan(distance),
        pick: (place) => this.review?.pick(this.timeAt(place), this.scene?.shown[0] ?? ''),
      });
    }
  }

  /** Holds the picture at `now`, with the usual seconds around it unless a `span` is given. */
  hold(now: number, span?: Span): void {
    const spanOf = (track: Track): Span => span ?? usualSpan(now, track, NARROW.matches);
    this.review = new Review({
      stream: this.stream,
      track: this.track,
      now,
      spanOf,
      latest: () => this.bounds.to,
    });
    [this.isReplaying, this.cursor] = [false, undefined];
  }

  release(): void {
    [this.review, this.isReplaying, this.cursor] = [undefined, false, undefined];
    for (const chart of this.charts) chart.pointAt(undefined);
  }

  /** Moves the cursor of a held picture by a share of its width, and the picture with it at an edge. Gives what it points at. */
  moveCursor(share: number): string {
    const { review, scene, bounds } = this;
    if (!review || !scene) return '';
    const { from, to } = review.span;
    const start = this.cursor ?? clamp(review.now, from, to);
    const t = (this.cursor = clamp(start + share * (to - from), bounds.from, this.reach.to));
    if (t < from || t > to) this.pan(Math.sign(share) / 2);
    const held: Scene = { ...scene, ...review.span, track: review.track, now: review.now, mode: 'held' };
    for (const chart of this.charts) chart.draw(held, 0);
    return this.charts.map((chart) => chart.pointAt(t)).join('. ');
  }

  /** `about` is a share of the picture's width, as `distance` is. */
  zoom(factor: number, about: number = 0.5): void {
    this.review?.zoom(factor, this.timeAt(about), this.reach);
  }

  pan(distance: number): void {
    this.review?.pan(this.timeAt(distance) - this.timeAt(0), this.reach);
  }

  /** `seconds` is the wall time since the last frame, and `speed` the stream's pace. A held picture is drawn only if it may have changed. */
  draw(
    look: { shown: string[]; marks: Mark[]; isLive: boolean; mayHaveChanged: boolean },
    seconds: number,
    speed: number,
  ): Scene {
    const { review, track, drawn } = this;
    const { shown, marks } = look;
    if (this.isReplaying && review?.isLoaded) review.advance(seconds * speed);
    if (look.mayHaveChanged) review?.refresh();
    this.now =
      this.playhead.advance(track.latest, seconds * speed) ?? track.forecastsOf(shown[0]).at(-1)?.t ?? 0;
    const { now } = this;
    const scene: Scene = review
      ? { ...review.span, track: review.track, now: review.now, shown, marks, mode: 'held' }
      : {
          ...usualSpan(now, track, NARROW.matches),
          track,
          now,
          shown,
          marks,
          mode: look.isLive ? 'live' : 'stale',
        };
    this.scene = scene;
    this.drawn = review && { review, revision: review.revision };
    const isSame =
      review && review === drawn?.review && review.revision === drawn.revision && !look.mayHaveChanged;
    if (!isSame) for (const chart of this.charts) chart.draw(scene, seconds);
    return scene;
  }

  download(): void {
    if (!this.scene) return;
    const href = URL.createObjectURL(new Blob([csvOf(this.scene)], { type: 'text/csv' }));
    const name =
      this.stream
        .replace(/[^\p{L}\p{N}]+/gu, '-')
        .replace(/^-|-$/g, '')
        .slice(0, 60) || 'stream';
    element('a', { href, download: `${name}-at-${Math.max(0, Math.round(this.scene.from))}s.csv` }).click();
    // The browser needs the address for a moment after the click.
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  destroy(): void {
    for (const chart of this.charts) chart.destroy();
  }

  /** The last forecast reaches beyond the last sample. */
  private get reach(): Span {
    return { from: this.bounds.from, to: this.bounds.to + (this.review?.track.horizon ?? 0) };
  }

  private timeAt(place: number): number {
    const { from = 0, to = 0 } = this.review?.span ?? {};
    return from + place * (to - from);
  }
}
