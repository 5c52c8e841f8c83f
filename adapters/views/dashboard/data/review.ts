import { clamp } from '../../../../src/helpers/numeric.js';
import { type Excerpt, LONGEST_EXCERPT } from '../../../../src/messages/timeline.js';
import type { Span } from './scene.js';
import { get } from './server.js';
import type { Track } from './track.js';

/** In seconds. Half as much again is fetched on either side, so that a small move needs no request. */
export const WIDTH: { least: number; most: number } = { least: 0.2, most: LONGEST_EXCERPT / 2 - 1 };

const RETRY_MS = 1000;

export interface ReviewStart {
  stream: string;
  track: Track;
  now: number;
  /** The time of the stream's newest sample. */
  latest(): number;
  /** It follows the track until the picture is moved, since only a forecast tells the horizon. */
  spanOf(track: Track): Span;
}

/** A picture that stands still, and can be zoomed and moved over all that the server remembers. */
export class Review {
  track: Track;
  now: number;
  /** Whether the server has been asked for all that is shown. */
  isLoaded = false;
  /** It rises with each change, so that an unchanged picture need not be drawn again. */
  revision = 0;
  private readonly frozen: Track;
  private moved: Span | undefined;
  private fetched: Span | undefined;
  private isFetching = false;
  /** When the server was last asked in vain, or had not yet got all that is shown. */
  private askedAt = Number.NEGATIVE_INFINITY;

  constructor(private readonly start: ReviewStart) {
    this.frozen = start.track.frozen();
    this.track = this.frozen;
    this.now = start.now;
    void this.load();
  }

  get span(): Span {
    return this.moved ?? this.start.spanOf(this.track);
  }

  /** A factor above 1 shows more seconds. The time `about` stays where it is. */
  zoom(factor: number, about: number, bounds: Span): void {
    const { from, to } = this.span;
    const width = clamp((to - from) * factor, WIDTH.least, WIDTH.most);
    this.show(about - ((about - from) * width) / (to - from), width, bounds);
  }

  pan(seconds: number, bounds: Span): void {
    const { from, to } = this.span;
    this.show(from + seconds, Math.min(to - from, WIDTH.most), bounds);
  }

  /** Moves the picture and its "now" on together. */
  advance(seconds: number): void {
    const { from, to } = this.span;
    this.now += seconds;
    this.moved = { from: from + seconds, to: to + seconds };
    this.revision++;
    void this.load();
  }

  /** Asks again for what did not come, or has happened since. */
  refresh(): void {
    void this.load();
  }

  /** Shows the forecast that a model made last before `t`. */
  pick(t: number, model: string): void {
    this.now = this.track.forecastAt(model, t)?.t ?? t;
    this.revision++;
  }

  private show(from: number, width: number, bounds: Span): void {
    const kept = clamp(from, bounds.from, bounds.to - width);
    this.moved = { from: kept, to: kept + width };
    this.revision++;
    void this.load();
  }

  private async load(): Promise<void> {
    const { from, to } = this.span;
    const width = Math.min(to - from, WIDTH.most);
    const latest = this.start.latest();
    this.isLoaded =
      this.fetched !== undefined &&
      from >= this.fetched.from &&
      Math.min(latest, from + width) <= this.fetched.to;
    if (this.isLoaded || this.isFetching || performance.now() - this.askedAt < RETRY_MS) return;
    const wanted = { from: from - width / 2, to: from + 1.5 * width };
    this.isFetching = true;
    const query = { stream: this.start.stream, from: `${wanted.from}`, to: `${wanted.to}` };
    const excerpt = await get<Excerpt<'footfalls'>>('/excerpt', query);
    this.isFetching = false;
    if (!excerpt || latest < from + width) this.askedAt = performance.now();
    if (!excerpt) return;
    [this.track, this.fetched] = [
      this.frozen.frozen(excerpt),
      { from: wanted.from, to: Math.min(latest, wanted.to) },
    ];
    this.revision++;
    await this.load();
  }
}
