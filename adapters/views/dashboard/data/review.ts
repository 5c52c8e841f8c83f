import { clamp } from '../../../../src/helpers/numeric.js';
import { type Excerpt, LONGEST_EXCERPT } from '../../../../src/messages/timeline.js';
import type { Span } from './scene.js';
import { get } from './server.js';
import type { Track } from './track.js';

/** In seconds. Half as much again is fetched on either side, so that a small move needs no request. */
const WIDTH = { least: 0.2, most: LONGEST_EXCERPT / 2 - 1 };

export interface ReviewStart {
  stream: string;
  track: Track;
  now: number;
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
    this.isLoaded =
      this.fetched !== undefined && from >= this.fetched.from && from + width <= this.fetched.to;
    if (this.isLoaded || this.isFetching) return;
    const wanted = { from: from - width / 2, to: from + 1.5 * width };
    this.isFetching = true;
    const query = { stream: this.start.stream, from: `${wanted.from}`, to: `${wanted.to}` };
    const excerpt = await get<Excerpt<'footfalls'>>('/excerpt', query);
    this.isFetching = false;
    if (!excerpt) return;
    [this.track, this.fetched] = [this.frozen.frozen(excerpt), wanted];
    this.revision++;
    await this.load();
  }
}
